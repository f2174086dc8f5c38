package leasefs.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import leasefs.fixtures.Mount;
import leasefs.fixtures.Program;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** When a checkout builds. Its Maven is a script that counts its runs and copies the real jars. */
final class LauncherIT {
  private static final String CHECKOUT =
      """
      cp "$1" .; mkdir -p bin tools/src/main; touch pom.xml tools/pom.xml tools/src/main/A.java
      cat >bin/mvn <<END
      #!/bin/sh
      echo run >>runs
      [ ! -e broken ] || { echo "cannot compile"; exit 1; }
      mkdir -p tools/target/lib; cp "${1%/*}"/tools/target/lib/* tools/target/lib
      END
      chmod +x bin/mvn
      """;

  @TempDir Path checkout;

  @BeforeEach
  void makeCheckout() {
    shell(CHECKOUT).output();
  }

  @Test
  void launchesAtOnceShareOneBuild() {
    assertThat(shell("for i in 1 2 3; do ./leasefs --version & done; wait").output())
        .hasLineCount(3);
    assertThat(checkout.resolve("runs")).hasContent("run");
  }

  @Test
  void buildsAgainOnlyOnceASourceHasChanged() {
    String script =
        """
        count() { ./leasefs --version >/dev/null; wc -l <runs; }
        count; count; rm tools/src/main/A.java; LEASEFS_NO_BUILD=1 count; count; count
        """;
    assertThat(shell(script).output().lines()).containsExactly("1", "1", "1", "2", "2");
  }

  @Test
  void aModuleThatTheCommandLacksCausesNoBuild() {
    shell("./leasefs --version; mkdir -p simulator/src/main; ./leasefs --version").output();
    assertThat(checkout.resolve("runs")).hasContent("run");
  }

  @Test
  void aFailedBuildShowsWhy() {
    Program.Result result = shell("touch broken; ./leasefs --version").run();
    assertThat(result)
        .isEqualTo(new Program.Result(1, "", "cannot compile\nleasefs: the build failed\n"));
  }

  private Program shell(String script) {
    return Program.shell("PATH=$PWD/bin:$PATH\n" + script, Mount.launcher())
        .in(checkout)
        .env("LEASEFS_NO_BUILD", "");
  }
}
