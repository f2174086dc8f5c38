package leasefs.redirector.wire;

import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import javax.crypto.AEADBadTagException;
import javax.crypto.Cipher;
import javax.crypto.spec.IvParameterSpec;
import javax.crypto.spec.SecretKeySpec;

/** AES-CCM, RFC 3610, which the JDK lacks, from its CBC and CTR modes. */
final class CcmSealer extends Sealer {
  private static final int NONCE_SIZE = 11;

  /** A counter of four bytes. */
  private static final byte COUNTER_FLAGS = 0x03;

  /** Associated data, a tag of 16 bytes and a length of four. */
  private static final byte MAC_FLAGS = 0x7B;

  /** The first block, then the associated data with its length, padded. */
  private static final int PREAMBLE_SIZE = 4 * Aes.BLOCK;

  private final Cipher ctr = Cipher.getInstance("AES/CTR/NoPadding");
  private final CbcMac mac;
  private final SecretKeySpec key;

  CcmSealer(byte[] key) throws GeneralSecurityException {
    this.key = Aes.key(key);
    mac = new CbcMac(key);
  }

  @Override
  void encrypt(byte[] plain, int length, byte[] frame) throws GeneralSecurityException {
    startCounter(frame);
    ctr.update(mac(frame, plain, length), 0, Aes.BLOCK, frame, TAG_AT);
    count(plain, 0, length, frame, HEADER_SIZE);
  }

  @Override
  void decrypt(byte[] frame, int length, byte[] plain) throws GeneralSecurityException {
    startCounter(frame);
    byte[] claimed = ctr.update(frame, TAG_AT, Aes.BLOCK);
    count(frame, HEADER_SIZE, length, plain, 0);
    if (!MessageDigest.isEqual(claimed, mac(frame, plain, length))) {
      throw new AEADBadTagException();
    }
  }

  private void startCounter(byte[] frame) throws GeneralSecurityException {
    ByteBuffer first = ByteBuffer.allocate(Aes.BLOCK).put(COUNTER_FLAGS);
    first.put(frame, NONCE_AT, NONCE_SIZE);
    ctr.init(Cipher.ENCRYPT_MODE, key, new IvParameterSpec(first.array()));
  }

  private void count(byte[] in, int from, int length, byte[] out, int to)
      throws GeneralSecurityException {
    for (int done = 0; done < length; done += Aes.STEP) {
      ctr.update(in, from + done, Math.min(Aes.STEP, length - done), out, to + done);
    }
  }

  private byte[] mac(byte[] frame, byte[] plain, int length) throws GeneralSecurityException {
    ByteBuffer preamble = ByteBuffer.allocate(PREAMBLE_SIZE);
    preamble.put(MAC_FLAGS).put(frame, NONCE_AT, NONCE_SIZE).putInt(length);
    preamble.putShort((short) AUTHENTICATED_SIZE).put(frame, NONCE_AT, AUTHENTICATED_SIZE);
    mac.update(preamble.array(), 0, PREAMBLE_SIZE);
    int before = CbcMac.beforeLastBlock(length);
    mac.update(plain, 0, before);
    byte[] last = new byte[Aes.BLOCK];
    System.arraycopy(plain, before, last, 0, length - before);
    return mac.finish(last);
  }
}
