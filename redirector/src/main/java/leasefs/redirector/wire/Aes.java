package leasefs.redirector.wire;

import javax.crypto.spec.SecretKeySpec;

/** What the modes of AES share. */
final class Aes {
  static final int BLOCK = 16;
  static final int TAG_BITS = BLOCK * Byte.SIZE;
  static final String GCM = "AES/GCM/NoPadding";

  /**
   * Data goes to the JDK in steps of this size. Only compiled code uses the processor's AES and SHA
   * instructions, and a method that is called once for each megabyte is not compiled for minutes.
   */
  static final int STEP = 4096;

  private Aes() {}

  static SecretKeySpec key(byte[] key) {
    return new SecretKeySpec(key, "AES");
  }
}
