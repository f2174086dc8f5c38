package leasefs.redirector.wire;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.net.ProtocolException;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.util.Arrays;
import leasefs.redirector.Protection;
import leasefs.redirector.env.Env;
import org.jspecify.annotations.Nullable;

/**
 * How one session's messages are protected, and which replies are therefore believed. Outgoing
 * methods are for whoever holds the sender's turn, incoming ones for the reader.
 */
final class Security {
  private final long sessionId;
  private final Keys keys;
  private final @Nullable Signer signer;
  private final @Nullable Signer verifier;
  private @Nullable Sealer sealer;
  private @Nullable Sealer opener;
  private volatile Protection protection;

  /** Counts sealed frames, so that no nonce repeats under the session's key. */
  private long nonce;

  Security(long sessionId, Keys keys, boolean signed) {
    this.sessionId = sessionId;
    this.keys = keys;
    byte[] key = keys.signingKey();
    signer = key == null ? null : Signer.of(keys.signing(), key);
    verifier = key == null ? null : Signer.of(keys.signing(), key);
    protection = signed && key != null ? Protection.SIGNED : Protection.PLAIN;
  }

  static boolean isSealed(Out frame) {
    return Negotiation.fields(frame.array()).getInt(0) == Sealer.PROTOCOL_ID;
  }

  long sessionId() {
    return sessionId;
  }

  boolean canSign() {
    return signer != null;
  }

  boolean canEncrypt() {
    return keys.encryptionKey() != null;
  }

  /** Encrypts from now on, if there are keys for it. No request may be under way. */
  boolean encrypt() {
    if (keys.encryptionKey() != null && keys.decryptionKey() != null && sealer == null) {
      sealer = Sealer.of(keys.cipher(), keys.encryptionKey());
      opener = Sealer.of(keys.cipher(), keys.decryptionKey());
      protection = Protection.ENCRYPTED;
    }
    return sealer != null;
  }

  void warmUp(Env env) {
    switch (protection) {
      case SIGNED -> WarmUp.start(env, keys.signing());
      case ENCRYPTED -> WarmUp.start(env, keys.cipher());
      case PLAIN -> {}
    }
  }

  Protection protection() {
    return protection;
  }

  Protection protection(Request<?> request) {
    Protection usual = protection;
    return usual == Protection.PLAIN && request.alwaysSigned && canSign()
        ? Protection.SIGNED
        : usual;
  }

  /** Fills in the signature of a message that has an empty one. */
  void sign(Header header, byte[] bytes, int start, int length) {
    byte[] signature = signature(signer, header, bytes, start, length);
    System.arraycopy(signature, 0, bytes, start + Header.SIGNATURE_AT, Header.SIGNATURE_SIZE);
  }

  /** Refuses an unencrypted reply that is less protected than its request, [MS-SMB2] 3.2.5.1. */
  void check(Request<?> request, Header header, byte[] bytes, int start, int length)
      throws IOException {
    Protection needed = protection(request);
    // A server that has dropped the session has no key. Believing it only ends the connection.
    // An expiry makes us send the request again, so that must be as authentic as any reply.
    int status = header.status();
    boolean proven =
        needed == Protection.PLAIN || (needed == Protection.SIGNED && header.has(Header.SIGNED));
    if (NtStatus.endsSession(status)
        && request.otherTree == null
        && !(status == NtStatus.NETWORK_SESSION_EXPIRED && proven)) {
      throw NtStatus.sessionEnded(status);
    }
    // An interim reply is never signed, and ksmbd does not encrypt it. It decides no request.
    if (header.isInterim()) {
      return;
    }
    if (needed == Protection.ENCRYPTED) {
      throw new ProtocolException("plaintext on an encrypted session");
    }
    verify(header, bytes, start, length, needed == Protection.SIGNED);
  }

  /** The last reply of a login proves that the server knows the key, [MS-SMB2] 3.2.5.3.1. */
  void checkLogin(byte[] reply, boolean mustBeSigned) throws ProtocolException {
    verify(Header.read(new In(reply)), reply, 0, reply.length, mustBeSigned);
  }

  void seal(Out messages, Out frame) {
    try {
      requireNonNull(sealer).seal(++nonce, sessionId, messages, frame);
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("cannot encrypt", e);
    }
  }

  void open(Out frame, Out messages) throws ProtocolException {
    // Reading the protection first makes the opener visible to this thread.
    if (protection != Protection.ENCRYPTED || opener == null) {
      throw new ProtocolException("an encrypted frame on a session that is not encrypted");
    }
    opener.open(sessionId, frame, messages);
  }

  private void verify(Header header, byte[] bytes, int start, int length, boolean required)
      throws ProtocolException {
    if (verifier == null) {
      return;
    }
    if (!header.has(Header.SIGNED)) {
      if (required) {
        throw new ProtocolException("an unsigned reply");
      }
      return;
    }
    int at = start + Header.SIGNATURE_AT;
    byte[] claimed = Arrays.copyOfRange(bytes, at, at + Header.SIGNATURE_SIZE);
    Arrays.fill(bytes, at, at + Header.SIGNATURE_SIZE, (byte) 0);
    // Without this flag, a reflected request of ours would pass.
    if (!header.has(Header.FROM_SERVER)
        || !MessageDigest.isEqual(claimed, signature(verifier, header, bytes, start, length))) {
      throw new ProtocolException("a reply with a bad signature");
    }
  }

  private static byte[] signature(
      @Nullable Signer by, Header header, byte[] bytes, int start, int length) {
    try {
      return requireNonNull(by).sign(header, bytes, start, length);
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("cannot sign", e);
    }
  }
}
