package leasefs.redirector.wire;

import java.security.GeneralSecurityException;
import javax.crypto.Cipher;
import javax.crypto.spec.IvParameterSpec;

/** The last block of an AES-CBC encryption, on which both CMAC and CCM rest. */
final class CbcMac {
  private final Cipher cbc = Cipher.getInstance("AES/CBC/NoPadding");
  private final byte[] discarded = new byte[Aes.STEP];

  CbcMac(byte[] key) throws GeneralSecurityException {
    cbc.init(Cipher.ENCRYPT_MODE, Aes.key(key), new IvParameterSpec(new byte[Aes.BLOCK]));
  }

  /** How many bytes of a message come before its last block, which may be whole. */
  static int beforeLastBlock(int length) {
    return Math.max(0, length - 1) & -Aes.BLOCK;
  }

  /** Takes whole blocks. */
  void update(byte[] bytes, int start, int length) throws GeneralSecurityException {
    for (int done = 0; done < length; done += Aes.STEP) {
      cbc.update(bytes, start + done, Math.min(Aes.STEP, length - done), discarded);
    }
  }

  /** Takes the last block, and starts afresh. */
  byte[] finish(byte[] last) throws GeneralSecurityException {
    return cbc.doFinal(last);
  }
}
