package leasefs.e2e.login;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Random;
import leasefs.fixtures.Kdc;
import leasefs.fixtures.Mount;
import leasefs.fixtures.Rig;
import leasefs.fixtures.Samba;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Servers that accept one algorithm and no other. */
final class CiphersIT {
  /** Several requests of the largest size, and an odd rest. */
  private static final int SIZE = (3 << 20) + 7;

  static Samba.Builder demanding(String algorithm) {
    return algorithm.endsWith("MAC")
        ? Samba.builder()
            .global("server signing = mandatory", "server smb3 signing algorithms = " + algorithm)
        : Samba.builder()
            .global(
                "server smb encrypt = required",
                "server smb3 encryption algorithms = " + algorithm);
  }

  @ParameterizedTest
  @ValueSource(strings = {"AES-256-GCM", "AES-256-CCM", "AES-128-GMAC"})
  void filesTravelBothWays(String algorithm) throws IOException {
    try (Rig rig = Rig.start(demanding(algorithm))) {
      assertCopies(rig, rig.prepare("share"), algorithm.endsWith("MAC") ? "signed" : "encrypted");
    }
  }

  /** A ticket's key has 32 bytes, of which every other algorithm takes the first half. */
  @Test
  void aes256TakesAllOfAKerberosKey() throws IOException {
    try (Kdc kdc = Kdc.start();
        Rig rig = Rig.start(kdc.serve(demanding("AES-256-GCM")))) {
      assertCopies(rig, kdc.use(rig.prepare("share"), "FILE:" + kdc.ticket()), "encrypted");
    }
  }

  private static void assertCopies(Rig rig, Mount.Builder builder, String protection)
      throws IOException {
    byte[] content = new byte[SIZE];
    new Random(1).nextBytes(content);
    Path original = Files.write(rig.onServer("original"), content);
    Mount mount = builder.start();
    mount.shell("cat original | cat >copy");
    assertThat(rig.onServer("copy")).hasSameBinaryContentAs(original);
    assertThat(mount.run("status")).contains("SMB 3.1.1, " + protection + "; 0 reconnects");
  }
}
