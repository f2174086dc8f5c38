package leasefs.tools.options;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import leasefs.fixtures.Program;
import leasefs.redirector.Login;
import leasefs.redirector.PasswordSource;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

final class PasswordFileTest {
  private Path file;

  @BeforeEach
  void writeFile(@TempDir Path folder) throws Exception {
    file = Files.writeString(folder.resolve("login"), "username=user\npassword=old\n");
  }

  @Test
  void theVersionChangesWithTheContentOrTheTime() throws Exception {
    PasswordSource source = source("credentials=" + file, Map.of());
    Object first = source.read().version();
    assertThat(source.read().version()).isEqualTo(first);
    Files.setLastModifiedTime(file, FileTime.fromMillis(0));
    Object touched = source.read().version();
    Files.writeString(file, "username=user\npassword=new\npassword2=next\n");
    Files.setLastModifiedTime(file, FileTime.fromMillis(0));
    assertThat(List.of(first, touched, source.read().version())).doesNotHaveDuplicates();
    assertThat(source.read().passwords()).containsExactly("new", "next");
    assertThat(source.read().toString()).doesNotContain("new", "next");
  }

  @Test
  void aFileThatIsOfNoUseChangesNothing() throws Exception {
    PasswordSource source = source("credentials=" + file, Map.of());
    PasswordSource.Offer first = source.read();
    for (String text : List.of("", "nonsense", "username=other\npassword=new")) {
      Files.writeString(file, text);
      assertThat(source.read()).isEqualTo(first);
    }
    Files.delete(file);
    assertThat(source.read()).isEqualTo(first);
    Program.of("mkfifo", file).output();
    assertThat(source.read()).isEqualTo(first);
  }

  @Test
  void optionsGoOnWinningOverTheFile() throws Exception {
    PasswordSource source = source("credentials=" + file + ",pass2=a,,b", Map.of());
    Files.writeString(file, "username=user\npassword=new\npassword2=next\n");
    assertThat(source.read().passwords()).containsExactly("new", "a,b");
    assertThat(source("password=one,password2=two", Map.of()).read().passwords())
        .containsExactly("one", "two");
  }

  @Test
  void aPasswordFileIsReadAgainToo() throws Exception {
    PasswordSource source = source("username=user", Map.of("PASSWD_FILE", file.toString()));
    Files.writeString(file, "new\n");
    assertThat(source.read().passwords()).containsExactly("new");
  }

  private static PasswordSource source(String options, Map<String, String> variables)
      throws UsageException {
    Environment environment = new Environment(variables, 1000, 100, question -> Optional.empty());
    Settings settings = Settings.parse("//nas/work", List.of(options), environment);
    return ((Login.Password) settings.connect().login()).source();
  }
}
