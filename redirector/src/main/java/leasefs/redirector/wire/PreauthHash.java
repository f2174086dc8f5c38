package leasefs.redirector.wire;

import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;

/** The hash of a handshake so far, on which the keys of SMB 3.1.1 depend, [MS-SMB2] 3.2.5.2. */
@SuppressWarnings("ArrayRecordComponent") // Never compared or changed.
record PreauthHash(byte[] value) {
  static final PreauthHash EMPTY = new PreauthHash(new byte[64]);

  PreauthHash then(byte[] message) {
    try {
      MessageDigest sha = MessageDigest.getInstance("SHA-512");
      sha.update(value);
      return new PreauthHash(sha.digest(message));
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("this Java lacks SHA-512", e);
    }
  }
}
