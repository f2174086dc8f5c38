package leasefs.redirector.wire;

import java.net.ProtocolException;
import java.security.GeneralSecurityException;

/** Puts messages into a TRANSFORM_HEADER frame and takes them out, [MS-SMB2] 2.2.41 and 3.1.4.3. */
abstract class Sealer {
  /** The ciphers, fastest first, with their ids. SMB 3.0 has only AES-128-CCM. */
  enum Kind {
    AES_128_GCM(2, 16),
    AES_256_GCM(4, 32),
    AES_128_CCM(1, 16),
    AES_256_CCM(3, 32);

    final int id;
    final int keySize;

    Kind(int id, int keySize) {
      this.id = id;
      this.keySize = keySize;
    }
  }

  static final int PROTOCOL_ID = 0x424D53FD;
  static final int HEADER_SIZE = 52;
  static final int TAG_AT = 4;
  static final int NONCE_AT = 20;

  /** The header from its nonce on is authenticated with the content. */
  static final int AUTHENTICATED_SIZE = HEADER_SIZE - NONCE_AT;

  private static final int NONCE_FIELD_SIZE = 16;
  private static final int ENCRYPTED = 0x01;

  static Sealer of(Kind kind, byte[] key) {
    try {
      return switch (kind) {
        case AES_128_GCM, AES_256_GCM -> new GcmSealer(key);
        case AES_128_CCM, AES_256_CCM -> new CcmSealer(key);
      };
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("this Java lacks " + kind, e);
    }
  }

  final void seal(long nonce, long sessionId, Out messages, Out frame)
      throws GeneralSecurityException {
    int length = messages.size();
    frame.clear();
    frame.i32(PROTOCOL_ID).zeros(Aes.BLOCK).i64(nonce).zeros(NONCE_FIELD_SIZE - Long.BYTES);
    frame.i32(length).u16(/* Reserved */ 0).u16(ENCRYPTED).i64(sessionId).extend(length);
    frame.reserve(Aes.BLOCK);
    encrypt(messages.array(), length, frame.array());
  }

  final void open(long sessionId, Out frame, Out messages) throws ProtocolException {
    In in = new In(frame.array(), 0, frame.size()).skip(NONCE_AT + NONCE_FIELD_SIZE);
    int length = in.i32();
    if (in.skip(/* Reserved */ 2).u16() != ENCRYPTED
        || in.i64() != sessionId
        || length != in.remaining()) {
      throw new ProtocolException("an encrypted frame with a bad header");
    }
    frame.reserve(Aes.BLOCK);
    messages.clear();
    messages.extend(length);
    try {
      decrypt(frame.array(), length, messages.array());
    } catch (GeneralSecurityException e) {
      throw (ProtocolException)
          new ProtocolException("an encrypted frame that is not authentic").initCause(e);
    }
  }

  /** Fills in the content and the tag of a frame, which has a block to spare at its end. */
  abstract void encrypt(byte[] plain, int length, byte[] frame) throws GeneralSecurityException;

  /** Throws unless the tag is right. The frame has a block to spare at its end. */
  abstract void decrypt(byte[] frame, int length, byte[] plain) throws GeneralSecurityException;
}
