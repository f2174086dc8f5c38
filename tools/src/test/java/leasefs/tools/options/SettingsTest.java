package leasefs.tools.options;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import leasefs.fuse.MountOptions;
import leasefs.redirector.ConnectOptions;
import leasefs.redirector.Dialect;
import leasefs.redirector.Login;
import leasefs.redirector.Protection;
import leasefs.redirector.ShareAddress;
import leasefs.redirector.ShareOptions;
import leasefs.redirector.ShareOptions.Oplock;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

final class SettingsTest {
  private static final Path STATE = Path.of("/home/user/.local/state/leasefs");

  private final Map<String, String> variables =
      new HashMap<>(Map.of("HOME", "/home/user", "USER", "user", "PASSWD", "from-variable"));
  private Optional<String> typed = Optional.empty();

  @Test
  void withoutOptionsEverythingHasItsDefault() throws UsageException {
    Settings settings = parse("");
    assertThat(settings.connect())
        .isEqualTo(
            ConnectOptions.of(
                new ShareAddress("nas", 445, "work", ""),
                new Login.Password("user", "", "from-variable")));
    assertThat(settings.share()).isEqualTo(ShareOptions.defaults(STATE));
    assertThat(settings.mount())
        .isEqualTo(
            new MountOptions("//nas/work", 1000, 100, 0755, 0755, false, false, false, List.of()));
    assertThat(settings.remarks().notices()).isEmpty();
  }

  @Test
  void everyOptionReachesItsSetting() throws UsageException {
    Settings settings =
        parse(
            "user=other,dom=OFFICE,ip=10.0.0.1,port=4445,vers=3.02,seal,hard,timeout=5m,oplock=filter,"
                + "veto=\"*.{a,b}:logs/*\",cachesize=1.5G,closetimeo=0,maxparked=7,actimeo=0.25,"
                + "dirtimeo=200ms,close=lazy,ro,nocase,nobrl,uid=root,gid=12,file_mode=0640,"
                + "dir_mode=750,allow_other,noexec");
    assertThat(settings.connect())
        .isEqualTo(
            new ConnectOptions(
                new ShareAddress("10.0.0.1", 4445, "work", ""),
                new Login.Password("other", "OFFICE", "from-variable"),
                Set.of(Dialect.SMB_3_0_2),
                Protection.ENCRYPTED,
                Duration.ofMinutes(5),
                true));
    assertThat(settings.share())
        .isEqualTo(
            new ShareOptions(
                Oplock.FILTER,
                List.of("*.{a,b}", "logs/*"),
                1536L << 20,
                Duration.ZERO,
                7,
                Duration.ofMillis(250),
                Duration.ofMillis(200),
                true,
                true,
                true,
                false,
                STATE));
    assertThat(settings.mount())
        .isEqualTo(
            new MountOptions(
                "//nas/work", 0, 12, 0640, 0750, true, true, false, List.of("noexec")));
  }

  @Test
  void theLastOptionWins() throws UsageException {
    assertThat(parse("ro,cache=none,nobrl,rw,cache=strict,brl").share())
        .isEqualTo(ShareOptions.defaults(STATE));
  }

  @ParameterizedTest
  @ValueSource(strings = {"cache=none", "nolease", "directio", "cache=none,oplock=batch"})
  void cacheNoneTurnsOffTheKernelsCachesToo(String options) throws UsageException {
    assertThat(parse(options).share().oplock()).isEqualTo(Oplock.NONE);
    assertThat(parse(options).mount().uncached()).isTrue();
  }

  @Test
  void aTypicalCifsLineNeedsNoChange() throws UsageException {
    Settings settings =
        parse(
            "rw,user,noauto,_netdev,nofail,x-systemd.automount,iocharset=utf8,mfsymlinks,nounix,vers=3.0");
    assertThat(settings.connect().login()).isEqualTo(parse("").connect().login());
    assertThat(settings.remarks().notices()).isEmpty();
  }

  @Test
  void optionsWithoutMeaningGiveANotice() throws UsageException {
    assertThat(parse("rsize=65536,fsc,cache=loose").remarks().notices())
        .hasSize(2)
        .anyMatch(line -> line.endsWith("rsize, fsc"))
        .anyMatch(line -> line.contains("cache=loose"));
    assertThat(parse("bogus,sloppy").remarks().notices())
        .singleElement()
        .asString()
        .contains("bogus");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          cahce=none      | did you mean cache?
          credentails=x   | did you mean credentials?
          allow-other     | did you mean allow_other?
          frobnicate      | unknown option frobnicate; see
          multiuser       | every user would act as one login
          snapshot=1      | live files
          vers=1.0        | SMB1
          vers=4          | vers=4 is not valid
          vers=2.1,seal   | needs vers=3.0
          sec=ntlm        | one of ntlmssp
          port=70000      | from 0 to 65535
          port            | needs a value
          seal=no         | takes no value
          cachesize=512   | at least 256K
          cachesize=-1G   | at least 256K
          timeout=0       | use hard
          actimeo=soon    | seconds
          file_mode=0999  | octal
          uid=no-such-one | getent passwd
          """)
  void aBadOptionIsRefusedWithItsRemedy(String options, String remedy) {
    assertThatThrownBy(() -> parse(options))
        .isInstanceOf(UsageException.class)
        .hasMessageContaining(remedy);
  }

  @ParameterizedTest
  @CsvSource({
    "sign,SIGNED",
    "sec=ntlmsspi,SIGNED",
    "sec=krb5i,SIGNED",
    "sec=krb5p,ENCRYPTED",
    "sec=krb5,PLAIN"
  })
  void secCanDemandProtection(String options, Protection protection) throws UsageException {
    assertThat(parse(options).connect().protection()).isEqualTo(protection);
  }

  @ParameterizedTest
  @ValueSource(strings = {"guest", "sec=none", "username=guest,password=", "user=,pass=,ro"})
  void guestsNeedNoPassword(String options) throws UsageException {
    assertThat(parse(options).connect().login()).isEqualTo(new Login.Guest());
  }

  @Test
  void kerberosUsesTheTicketsOfCruid() throws UsageException {
    assertThat(parse("sec=krb5").connect().login()).isEqualTo(new Login.Kerberos(null));
    assertThat(parse("sec=krb5,cruid=7").connect().login())
        .isEqualTo(new Login.Kerberos(Path.of("/tmp/krb5cc_7")));
  }

  @Test
  void thePasswordComesFromTheFirstSourceThatHasOne(@TempDir Path home) throws Exception {
    variables.put("HOME", home.toString());
    variables.put("PASSWD_FILE", Files.writeString(home.resolve("bare"), " bare\r\n").toString());
    Files.writeString(home.resolve("login"), "password=from-file");
    typed = Optional.of("typed");
    assertThat(password("password=a,,b=c,credentials=~/login")).isEqualTo("a,b=c");
    assertThat(password("username=OFFICE/user%a%b")).isEqualTo("a%b");
    assertThat(password("credentials=~/login")).isEqualTo("from-file");
    assertThat(password("")).isEqualTo("from-variable");
    variables.remove("PASSWD");
    assertThat(password("")).isEqualTo(" bare");
    variables.remove("PASSWD_FILE");
    assertThat(password("")).isEqualTo("typed");
    typed = Optional.empty();
    assertThatThrownBy(() -> password("")).hasMessageContaining("no password for user");
  }

  @ParameterizedTest
  @ValueSource(strings = {"password=top,secret", "pass=top,ro,secret=1", "user=user%top,secret"})
  void theRestOfAPasswordWithACommaIsNotRepeated(String options) {
    assertThatThrownBy(() -> parse(options))
        .hasMessageContaining("comma")
        .hasMessageNotContaining("secret");
  }

  @Test
  void aPasswordInTheAddressStaysOutOfTheMountTable() throws UsageException {
    Settings settings = Settings.parse("smb://user:secret@nas/work", List.of(), environment());
    assertThat(settings.connect().login()).isEqualTo(new Login.Password("user", "", "secret"));
    assertThat(settings.toString()).contains("//nas/work").doesNotContain("secret");
  }

  @Test
  void theManualListsEveryOption() throws IOException {
    String manual = Files.readString(Path.of("../docs/options.md"));
    assertThat(Stream.concat(OptionNames.all().stream(), OptionNames.ALIASES.keySet().stream()))
        .allSatisfy(name -> assertThat(manual).containsPattern("`" + name + "[=`]"));
  }

  private String password(String options) throws UsageException {
    return ((Login.Password) parse(options).connect().login()).password();
  }

  private Settings parse(String options) throws UsageException {
    return Settings.parse("//nas/work", List.of(options), environment());
  }

  private Environment environment() {
    return new Environment(variables, 1000, 100, question -> typed);
  }
}
