package leasefs.redirector.wire;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.util.Arrays;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import leasefs.redirector.Dialect;
import org.jspecify.annotations.Nullable;

/** Makes a session's keys from the one that the login agreed, [MS-SMB2] 3.2.5.3.1. */
final class KeyDerivation {
  private static final int SESSION_KEY_SIZE = 16;

  private KeyDerivation() {}

  /** Only AES-256 uses all of {@code fullKey}, which under Kerberos can have 32 bytes. */
  static Keys derive(
      Dialect dialect,
      Signer.Kind signing,
      Sealer.@Nullable Kind cipher,
      byte[] fullKey,
      PreauthHash hash) {
    byte[] key = Arrays.copyOf(fullKey, SESSION_KEY_SIZE);
    if (dialect.compareTo(Dialect.SMB_3_0) < 0) {
      return Keys.toSign(signing, key);
    }
    boolean hashed = dialect == Dialect.SMB_3_1_1;
    byte[] signingKey =
        hashed
            ? kdf(key, "SMBSigningKey", hash.value(), SESSION_KEY_SIZE)
            : kdf(key, "SMB2AESCMAC", terminated("SmbSign"), SESSION_KEY_SIZE);
    if (cipher == null) {
      return Keys.toSign(signing, signingKey);
    }
    int size = cipher.keySize;
    byte[] source = size > SESSION_KEY_SIZE ? fullKey : key;
    return new Keys(
        signing,
        signingKey,
        cipher,
        hashed
            ? kdf(source, "SMBC2SCipherKey", hash.value(), size)
            : kdf(source, "SMB2AESCCM", terminated("ServerIn "), size),
        hashed
            ? kdf(source, "SMBS2CCipherKey", hash.value(), size)
            : kdf(source, "SMB2AESCCM", terminated("ServerOut"), size));
  }

  /** SP 800-108 in counter mode, [MS-SMB2] 3.1.4.2. One round of HMAC-SHA256 fills any key. */
  private static byte[] kdf(byte[] key, String label, byte[] context, int size) {
    try {
      Mac mac = Mac.getInstance("HmacSHA256");
      mac.init(new SecretKeySpec(key, mac.getAlgorithm()));
      mac.update(bigEndian(/* the round */ 1));
      mac.update(terminated(label));
      mac.update((byte) 0);
      mac.update(context);
      return Arrays.copyOf(mac.doFinal(bigEndian(size * Byte.SIZE)), size);
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("this Java lacks HMAC-SHA256", e);
    }
  }

  private static byte[] terminated(String text) {
    return (text + '\0').getBytes(US_ASCII);
  }

  private static byte[] bigEndian(int value) {
    return ByteBuffer.allocate(Integer.BYTES).putInt(value).array();
  }
}
