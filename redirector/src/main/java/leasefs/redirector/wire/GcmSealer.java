package leasefs.redirector.wire;

import java.security.GeneralSecurityException;
import javax.crypto.Cipher;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.SecretKeySpec;

/** AES-GCM. The JDK keeps the tag behind the content, and SMB in the header. */
final class GcmSealer extends Sealer {
  private static final int NONCE_SIZE = 12;

  private final Cipher gcm = Cipher.getInstance(Aes.GCM);
  private final SecretKeySpec key;

  GcmSealer(byte[] key) throws GeneralSecurityException {
    this.key = Aes.key(key);
  }

  @Override
  void encrypt(byte[] plain, int length, byte[] frame) throws GeneralSecurityException {
    start(Cipher.ENCRYPT_MODE, frame);
    gcm.doFinal(plain, 0, length, frame, HEADER_SIZE);
    System.arraycopy(frame, HEADER_SIZE + length, frame, TAG_AT, Aes.BLOCK);
  }

  @Override
  void decrypt(byte[] frame, int length, byte[] plain) throws GeneralSecurityException {
    start(Cipher.DECRYPT_MODE, frame);
    System.arraycopy(frame, TAG_AT, frame, HEADER_SIZE + length, Aes.BLOCK);
    gcm.doFinal(frame, HEADER_SIZE, length + Aes.BLOCK, plain, 0);
  }

  private void start(int mode, byte[] frame) throws GeneralSecurityException {
    gcm.init(mode, key, new GCMParameterSpec(Aes.TAG_BITS, frame, NONCE_AT, NONCE_SIZE));
    gcm.updateAAD(frame, NONCE_AT, AUTHENTICATED_SIZE);
  }
}
