package leasefs.e2e.platform;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import leasefs.fixtures.Mount;
import leasefs.fixtures.Rig;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** What depends on the JDK and on libfuse. {@code scripts/platforms} runs it on several. */
final class PlatformIT {
  private static final String LIBRARY = "libfuse3.so.";

  @AutoClose final Rig rig = Rig.start();

  @Test
  void aMountPrintsOnlyItsOwnLog() throws IOException {
    Mount mount = rig.mount();
    assertThat(mount.shell("echo text >a; flock a cat a; ls")).isEqualTo("text\na\n");
    // Asking for the birth time makes the kernel send STATX.
    assertThat(mount.shell("timeout -s KILL 50 stat -c '%s %w' a")).startsWith("5 ");
    String wanted = System.getProperty("leasefs.libfuse");
    if (wanted != null) {
      assertThat(libfuseOf(mount)).isEqualTo(Path.of(wanted).toRealPath());
    }
    assertThat(mount.leasefs("status").with(mount.path()).run().err()).isEmpty();
    assertThat(mount.leasefs("doctor").run().err()).isEmpty();
    mount.unmount();
    assertThat(mount.log()).contains("unmounted").doesNotContainIgnoringCase("warning");
  }

  /** The later version is a copy of the installed one that gives another number. */
  @Test
  void aLaterLibfuseOfAKnownSonameIsAccepted() throws IOException {
    Path installed = libfuseOf(rig.mount());
    String version = installed.getFileName().toString().substring(LIBRARY.length());
    String code = Files.readString(installed, ISO_8859_1);
    assertThat(code.contains(version + '\0')).as("%s holds its version", installed).isTrue();
    String later = code.replace(version + '\0', version.replaceFirst("\\.\\d\\d", ".99") + '\0');
    Path folder = rig.folder("libfuse").toRealPath();
    for (String soname : List.of(LIBRARY + 3, LIBRARY + 4)) {
      Files.writeString(folder.resolve(soname), later, ISO_8859_1);
    }

    Mount mount =
        rig.prepare(rig.samba().share()).env("LD_LIBRARY_PATH", folder.toString()).start();
    assertThat(libfuseOf(mount)).hasParent(folder);
    assertThat(mount.shell("echo text >a; cat a")).isEqualTo("text\n");
  }

  private static Path libfuseOf(Mount mount) throws IOException {
    return Files.readAllLines(Path.of("/proc/" + mount.pid() + "/maps")).stream()
        .filter(line -> line.contains("/" + LIBRARY))
        .map(line -> Path.of(line.substring(line.indexOf('/'))))
        .findFirst()
        .orElseThrow();
  }
}
