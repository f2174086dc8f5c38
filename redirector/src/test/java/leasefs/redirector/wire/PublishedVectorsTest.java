package leasefs.redirector.wire;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.InputStream;
import java.net.ProtocolException;
import java.util.EnumSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Properties;
import leasefs.redirector.Dialect;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Keys, signatures and ciphers against other people's examples. The resource names the sources. */
final class PublishedVectorsTest {
  private static final Properties VECTORS = new Properties();

  @BeforeAll
  static void load() throws IOException {
    try (InputStream in = PublishedVectorsTest.class.getResourceAsStream("vectors.properties")) {
      VECTORS.load(in);
    }
  }

  @Test
  void smb30DerivesItsKeys() {
    assertKeys("smb30", derive("smb30", Dialect.SMB_3_0, Sealer.Kind.AES_128_CCM));
  }

  @Test
  void smb311DerivesItsKeysAndUsesThem() throws ProtocolException {
    Keys keys = derive("gcm128", Dialect.SMB_3_1_1, Sealer.Kind.AES_128_GCM);
    assertKeys("gcm128", keys);
    assertThat(open(keys, bytes("gcm128.consent"), bytes("gcm128.sealed")).toArray())
        .isEqualTo(bytes("gcm128.plain"));
  }

  @Test
  void aRecordedLoginLeadsToGmacAndAes256() throws ProtocolException {
    Negotiation agreed =
        Negotiation.read(bytes("gcm256.1"), bytes("gcm256.2"), EnumSet.allOf(Dialect.class));
    assertThat(agreed.signing()).isEqualTo(Signer.Kind.GMAC);
    assertThat(agreed.cipher()).isEqualTo(Sealer.Kind.AES_256_GCM);
    PreauthHash hash = PreauthHash.EMPTY;
    for (int frame = 1; frame <= 5; frame++) {
      hash = hash.then(bytes("gcm256." + frame));
    }
    Keys keys =
        KeyDerivation.derive(
            agreed.dialect(), agreed.signing(), agreed.cipher(), bytes("gcm256.session"), hash);
    assertThat(keys.encryptionKey()).isEqualTo(bytes("gcm256.encryption"));
    assertThat(keys.decryptionKey()).isEqualTo(bytes("gcm256.decryption"));

    byte[] sealed = bytes("gcm256.8");
    Header reply = Header.read(new In(open(keys, bytes("gcm256.6"), sealed).toArray()));
    assertThat(reply.command()).isEqualTo(Command.TREE_CONNECT.code);
    sealed[sealed.length - 1] ^= 1;
    assertThatThrownBy(() -> open(keys, bytes("gcm256.6"), sealed))
        .hasMessageContaining("not authentic");
  }

  @Test
  void aChoiceThatWasNotOfferedIsRefused() {
    // From the end of the reply: the signing algorithm, the count before it, and the cipher.
    for (int fromEnd : List.of(2, 4, 18)) {
      byte[] reply = bytes("gcm256.2");
      reply[reply.length - fromEnd] = 9;
      assertThatThrownBy(
              () -> Negotiation.read(bytes("gcm256.1"), reply, EnumSet.allOf(Dialect.class)))
          .hasMessageContaining(fromEnd == 4 ? "one choice" : "not offered");
    }
  }

  /** Checks the signature of the login's last reply, and then decrypts a frame. */
  private static Out open(Keys keys, byte[] consent, byte[] sealed) throws ProtocolException {
    Security security = new Security(Header.read(new In(consent)).sessionId(), keys, true);
    security.checkLogin(consent, true);
    assertThat(security.encrypt()).isTrue();
    Out plain = new Out();
    security.open(new Out().bytes(sealed), plain);
    return plain;
  }

  private static Keys derive(String example, Dialect dialect, Sealer.Kind cipher) {
    PreauthHash hash = new PreauthHash(bytes(example + ".hash"));
    return KeyDerivation.derive(
        dialect, Signer.Kind.CMAC, cipher, bytes(example + ".session"), hash);
  }

  private static void assertKeys(String example, Keys keys) {
    assertThat(keys.signingKey()).isEqualTo(bytes(example + ".signing"));
    assertThat(keys.encryptionKey()).isEqualTo(bytes(example + ".encryption"));
    assertThat(keys.decryptionKey()).isEqualTo(bytes(example + ".decryption"));
  }

  private static byte[] bytes(String name) {
    return HexFormat.of().parseHex(VECTORS.getProperty(name));
  }
}
