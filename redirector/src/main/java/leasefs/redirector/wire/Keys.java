package leasefs.redirector.wire;

import org.jspecify.annotations.Nullable;

/** A session's keys and their algorithms. A guest has no key, and SMB 2 only one to sign with. */
@SuppressWarnings("ArrayRecordComponent") // Never compared or changed.
record Keys(
    Signer.Kind signing,
    byte @Nullable [] signingKey,
    Sealer.Kind cipher,
    byte @Nullable [] encryptionKey,
    byte @Nullable [] decryptionKey) {
  static final Keys NONE = toSign(Signer.Kind.HMAC, null);

  static Keys toSign(Signer.Kind signing, byte @Nullable [] key) {
    return new Keys(signing, key, Sealer.Kind.AES_128_CCM, null, null);
  }
}
