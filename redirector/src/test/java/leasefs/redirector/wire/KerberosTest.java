package leasefs.redirector.wire;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import leasefs.fixtures.Kdc;
import leasefs.fixtures.Samba;
import leasefs.redirector.Dialect;
import leasefs.redirector.Errno;
import leasefs.redirector.Login;
import leasefs.redirector.Protection;
import leasefs.redirector.ShareException;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class KerberosTest {
  private static final String CONFIG_PROPERTY = "java.security.krb5.conf";

  private static Kdc kdc;
  private static Samba samba;

  @BeforeAll
  static void start() {
    kdc = Kdc.start();
    samba = kdc.serve(Samba.builder()).start();
    System.setProperty(CONFIG_PROPERTY, kdc.config().toString());
  }

  @AfterAll
  static void stop() {
    System.clearProperty(CONFIG_PROPERTY);
    samba.close();
    kdc.close();
  }

  @ParameterizedTest
  @CsvSource({"SMB_2_1,SIGNED", "SMB_3_0_2,ENCRYPTED", "SMB_3_1_1,PLAIN", "SMB_3_1_1,ENCRYPTED"})
  void logsInWithATicket(Dialect dialect, Protection protection) throws Exception {
    Options options = Client.to(samba).login(new Login.Kerberos(kdc.ticket()));
    try (Client client = options.dialects(dialect).protection(protection).open()) {
      client.file("made-" + dialect + protection);
      assertThat(samba.folder().resolve("made-" + dialect + protection)).exists();
    }
  }

  @Test
  void saysToRunKinitWithoutATicket(@TempDir Path folder) throws Exception {
    for (Path cache : List.of(folder.resolve("none"), Files.createFile(folder.resolve("empty")))) {
      ShareException refusal = Client.to(samba).login(new Login.Kerberos(cache)).refusal();
      assertThat(refusal).hasMessageContainingAll("Kerberos ticket", "kinit", cache.toString());
      assertThat(refusal.errno()).isEqualTo(Errno.EACCES);
    }
  }

  @Test
  void namesTheServiceThatTheKdcDoesNotKnow() {
    Options options = Client.to(samba).host("localhost").login(new Login.Kerberos(kdc.ticket()));
    ShareException refusal = options.refusal();
    assertThat(refusal).hasMessageContainingAll("cifs/localhost", "not found");
    assertThat(refusal.errno()).isEqualTo(Errno.EACCES);
  }

  @Test
  void leavesEveryCacheButAFileToTheTools() {
    assertThat(TicketCache.named("FILE:/a/b")).isEqualTo(new TicketCache(Path.of("/a/b"), false));
    assertThat(TicketCache.named("/a/b:c")).isEqualTo(new TicketCache(Path.of("/a/b:c"), false));
    assertThat(TicketCache.named("KEYRING:persistent:1000")).isEqualTo(new TicketCache(null, true));
    assertThat(TicketCache.named(null).file().toString()).matches("/tmp/krb5cc_\\d+");
    assertThat(TicketCache.named(null).asksTools()).isTrue();
  }
}
