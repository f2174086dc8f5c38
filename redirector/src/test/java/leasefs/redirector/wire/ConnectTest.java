package leasefs.redirector.wire;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Loopback;
import leasefs.fixtures.Samba;
import leasefs.redirector.Dialect;
import leasefs.redirector.Errno;
import leasefs.redirector.Login;
import leasefs.redirector.Protection;
import leasefs.redirector.ShareException;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

class ConnectTest {
  private static Samba samba;

  @BeforeAll
  static void start() {
    samba =
        Samba.builder()
            .password("pä$$, wörd=😀")
            .guestShare("public")
            .extraShare("sealed", "server smb encrypt = required")
            .start();
  }

  @AfterAll
  static void stop() {
    samba.close();
  }

  private static void assertRefused(Options options, Errno errno, String... words) {
    ShareException refusal = options.refusal();
    assertThat(refusal).hasMessageContainingAll(words).hasMessageNotContaining(samba.password());
    assertThat(refusal.errno()).isEqualTo(errno);
  }

  private static Options as(String user, String password) {
    return Client.to(samba).login(new Login.Password(user, "", password));
  }

  @Test
  void namesAWrongPassword() {
    assertRefused(as(samba.user(), "no"), Errno.EACCES, "wrong user name or password");
    assertRefused(as("", ""), Errno.EACCES, "no user name");
  }

  @Test
  void neverFallsBackToGuest() {
    assertRefused(as("stranger", "no").share("public"), Errno.EACCES, "guest option");
    assertRefused(as("stranger", "no").protection(Protection.SIGNED), Errno.EACCES, "guest option");
  }

  @Test
  void namesAShareThatCannotBeUsed() {
    assertRefused(Client.to(samba).share("nope"), Errno.ENOENT, "no share named nope");
    assertRefused(Client.to(samba).share("IPC$"), Errno.ENOTDIR, "holds files");
    assertRefused(Client.to(samba).login(new Login.Guest()), Errno.EACCES, "may not use");
  }

  @Test
  void namesAClosedPortAndAnUnknownHost() {
    assertRefused(Client.to(samba).port(Loopback.freePort()), Errno.EHOSTDOWN, "refused", "port=");
    // Java refuses this one itself, so no name server is asked.
    assertRefused(Client.to(samba).host("[nowhere]"), Errno.EHOSTDOWN, "unknown host");
  }

  @Test
  void givesUpOnAServerThatSaysNothing() throws Exception {
    try (ServerSocket mute = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      Options options = Client.to(samba).port(mute.getLocalPort()).timeout(Duration.ofMillis(300));
      assertRefused(options, Errno.EHOSTDOWN, "did not answer");
    }
  }

  @Test
  void namesAServerThatSpeaksOnlySmb1() {
    try (Samba old =
        Samba.builder().global("server min protocol = NT1", "server max protocol = NT1").start()) {
      assertThat(Client.to(old).refusal()).hasMessageContainingAll("only SMB1", "enable SMB 2");
    }
  }

  @Test
  void namesWhatAServerLacksAndMeetsItsDemandToSign() throws Exception {
    Samba.Builder builder =
        Samba.builder()
            .global(
                "server min protocol = SMB3_00", "server smb3 signing algorithms = AES-128-CMAC");
    try (Samba strict =
        builder.global("server signing = mandatory", "server smb encrypt = off").start()) {
      assertRefused(Client.to(strict).dialects(Dialect.SMB_2_1), Errno.EOPNOTSUPP, "2.1", "vers=");
      for (Dialect dialect : List.of(Dialect.SMB_3_0, Dialect.SMB_3_1_1)) {
        Options options = Client.to(strict).dialects(dialect);
        try (Client client = options.open()) {
          assertThat(client.info().protection()).isEqualTo(Protection.SIGNED);
          client.file("signed");
        }
        assertRefused(options.protection(Protection.ENCRYPTED), Errno.EACCES, "encryption");
      }
    }
  }

  @Test
  void meetsTheDemandOfAShareOrAServerToEncrypt() throws Exception {
    try (Samba strict =
        Samba.builder()
            .global(
                "server smb encrypt = required",
                "server smb3 signing algorithms = AES-128-CMAC HMAC-SHA256",
                "server smb3 encryption algorithms = AES-128-CCM")
            .start()) {
      for (Options options : List.of(Client.to(strict), Client.to(samba).share("sealed"))) {
        for (Dialect dialect : List.of(Dialect.SMB_3_0_2, Dialect.SMB_3_1_1)) {
          try (Client client = options.dialects(dialect).open()) {
            assertThat(client.info().protection()).isEqualTo(Protection.ENCRYPTED);
            client.file("secret");
          }
        }
        assertRefused(options.dialects(Dialect.SMB_2_1), Errno.EACCES, "encryption", "SMB 3");
      }
    }
  }

  @Test
  void cannotEncryptWithoutSmb3() {
    Options options = Client.to(samba).dialects(Dialect.SMB_2_1).protection(Protection.ENCRYPTED);
    assertRefused(options, Errno.EACCES, "encryption", "SMB 3");
  }

  @Test
  void admitsAGuestWhetherOrNotUnknownNamesAreMapped() throws Exception {
    try (Samba unmapped = Samba.builder().extraShare("public", "guest ok = yes").start()) {
      for (Samba server : List.of(samba, unmapped)) {
        Options guest = Client.to(server).share("public").login(new Login.Guest());
        for (Dialect dialect : List.of(Dialect.SMB_2_1, Dialect.SMB_3_0, Dialect.SMB_3_1_1)) {
          try (Client client = guest.dialects(dialect).open()) {
            client.file("by-" + dialect);
            assertThat(server.folder("public").resolve("by-" + dialect)).exists();
          }
        }
        assertRefused(guest.protection(Protection.SIGNED), Errno.EACCES, "guest");
      }
    }
  }

  @Test
  void endedConnectionsLeaveNoThreadOrDescriptorBehind() throws Exception {
    Client.to(samba).open().close();
    int threads = Thread.activeCount();
    long descriptors = descriptors();
    for (int i = 0; i < 10; i++) {
      Client.to(samba).open().connection.abort("test");
      assertRefused(Client.to(samba).share("nope"), Errno.ENOENT, "no share");
      assertRefused(as(samba.user(), "no"), Errno.EACCES, "password");
    }
    Eventually.passes(
        () -> {
          assertThat(Thread.activeCount()).isLessThanOrEqualTo(threads);
          assertThat(descriptors()).isLessThanOrEqualTo(descriptors);
        });
  }

  private static long descriptors() throws IOException {
    try (Stream<Path> open = Files.list(Path.of("/proc/self/fd"))) {
      return open.count();
    }
  }

  @Test
  void closesItsHandlesAndFailsWhatIsLeftWithoutAnEvent() throws Exception {
    Client client = Client.to(samba).open();
    client.file("left-open");
    client.close();
    assertThat(client.connection.isAlive()).isFalse();
    assertThat(Client.failure(client.send(Requests.echo()))).isInstanceOf(LinkLostException.class);
    assertThat(client.events).isEmpty();
    assertThat(samba.handles()).isEmpty();
  }
}
