package leasefs.tools.options;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.stream.Stream;
import leasefs.redirector.Errno;
import leasefs.redirector.ShareException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

final class CredentialsFileTest {
  private static final String PASSWORD = "pä,ss=w#rd";
  private static final String PLAIN = "username=user\npassword=" + PASSWORD + "\ndomain=OFFICE\n";
  private static final LoginParts EXPECTED = new LoginParts("user", "OFFICE", PASSWORD, null);
  private static final String MARK = Character.toString(0xFEFF);

  private final Remarks remarks = new Remarks();
  @TempDir Path folder;

  static Stream<String> spellings() {
    return Stream.of(
        PLAIN,
        PLAIN.strip(),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("\n", "\r\r\n"),
        PLAIN.strip() + (char) 0x1A,
        "# the NAS\n\n; more\n[nas]\n \t\n" + PLAIN,
        "  USERNAME = user \n\tPassword = " + PASSWORD + "\nDomain\t=\t\"OFFICE\"",
        "user=user" + (char) 0xA0 + "\npass=" + PASSWORD + "\ndom=OFFICE",
        "username=OFFICE\\user\npassword=" + PASSWORD,
        "username=OFFICE\\\\user\npassword=" + PASSWORD,
        "user=user  # checked\ndom=OFFICE ; too\npass=" + PASSWORD,
        "workgroup=OTHER\nusername=OFFICE/user\npassword=" + PASSWORD);
  }

  @ParameterizedTest
  @MethodSource("spellings")
  void readsAFileHoweverItWasTyped(String text) throws Exception {
    assertThat(read(text.getBytes(UTF_8))).isEqualTo(EXPECTED);
    assertThat(remarks.notices()).isEmpty();
    assertThat(failedLogin()).isEqualTo("refused");
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"})
  void readsUnicodeWithOrWithoutAByteOrderMark(String encoding) throws Exception {
    assertThat(read(PLAIN.getBytes(Charset.forName(encoding)))).isEqualTo(EXPECTED);
    assertThat(read((MARK + PLAIN).getBytes(Charset.forName(encoding)))).isEqualTo(EXPECTED);
  }

  @Test
  void aFailedLoginMentionsAGuessedCodePage() throws Exception {
    assertThat(read(PLAIN.getBytes(Charset.forName("windows-1252")))).isEqualTo(EXPECTED);
    assertThat(failedLogin()).contains("is not UTF-8");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          `"secret"`      | `"secret"`      | is in quotes
          `'secret'`      | `'secret'`      | is in quotes
          `secret `       | `secret `       | ends in a space
          ` secret`       | secret          | starts with a space
          `secret # nas`  | `secret # nas`  | looks like a comment
          """)
  void aFailedLoginNamesAnAmbiguousPassword(String written, String used, String doubt)
      throws Exception {
    assertThat(read(("user=user\npassword=" + written).getBytes(UTF_8)).password()).isEqualTo(used);
    assertThat(failedLogin()).contains("line 2 of", doubt).doesNotContain("secret");
  }

  @ParameterizedTest
  @ValueSource(strings = {"password2=", "pass2=", " Password2 = "})
  void readsASecondPassword(String key) throws Exception {
    assertThat(read((PLAIN + key + "n#,xt").getBytes(UTF_8)).passwords())
        .containsExactly(PASSWORD, "n#,xt");
    assertThat(read((PLAIN + key).getBytes(UTF_8))).isEqualTo(EXPECTED);
    assertThat(remarks.notices()).isEmpty();
  }

  @Test
  void aStrayByteSpoilsNoOtherLine() throws Exception {
    byte[] content = ("#?\n" + PLAIN).getBytes(UTF_8);
    content[1] = (byte) 0xE9;
    assertThat(read(content)).isEqualTo(EXPECTED);
  }

  @Test
  void doubtsAreNotBlamedForAnAbsentServer() throws Exception {
    read("password=\"secret\"".getBytes(UTF_8));
    assertThat(remarks.explain(new ShareException(Errno.EHOSTDOWN, "gone"))).hasMessage("gone");
  }

  @Test
  void aStrayLineIsReportedByItsNumberAlone() throws Exception {
    read("user=user\nsecret=1\n".getBytes(UTF_8));
    assertThat(remarks.notices())
        .singleElement()
        .asString()
        .contains("line 2")
        .doesNotContain("secret");
  }

  @Test
  void warnsWhenOthersCanReadThePassword() throws Exception {
    Path file = Files.writeString(folder.resolve("open"), PLAIN);
    Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rw-r--r--"));
    CredentialsFile.read(file, remarks);
    assertThat(remarks.notices()).singleElement().asString().contains("chmod 600");
  }

  @Test
  void refusesWhatIsNoCredentialsFile() {
    assertThatThrownBy(() -> read(new byte[0])).hasMessageContaining("has no username=");
    assertThatThrownBy(() -> read(new byte[1 << 20])).hasMessageContaining("too large");
    assertThatThrownBy(() -> CredentialsFile.read(folder, remarks))
        .hasMessageContaining("cannot read " + folder);
    assertThatThrownBy(() -> CredentialsFile.read(folder.resolve("absent"), remarks))
        .hasMessageContaining("absent: no such file");
  }

  @CanIgnoreReturnValue
  private LoginParts read(byte[] content) throws IOException, UsageException {
    return CredentialsFile.read(
        Files.write(Files.createTempFile(folder, "login", ""), content), remarks);
  }

  private String failedLogin() {
    return remarks.explain(new ShareException(Errno.EACCES, "refused")).getMessage();
  }
}
