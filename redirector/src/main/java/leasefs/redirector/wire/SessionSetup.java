package leasefs.redirector.wire;

import java.io.IOException;
import java.net.ProtocolException;
import leasefs.redirector.Errno;

/** The SESSION_SETUP messages of one authentication, [MS-SMB2] 2.2.5 and 2.2.6. */
final class SessionSetup {
  /** Sends one of our tokens, and waits for the answer. */
  interface Carrier {
    Answer exchange(byte[] token) throws IOException;
  }

  /** A reply. A refusal has no flags and an empty token. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared or changed.
  record Answer(int status, int flags, byte[] token) {
    static Answer refusal(int status) {
      return new Answer(status, 0, new byte[0]);
    }

    boolean isGuest() {
      return (flags & IS_GUEST) != 0;
    }

    boolean isAnonymous() {
      return (flags & IS_NULL) != 0;
    }

    boolean demandsEncryption() {
      return (flags & ENCRYPT_DATA) != 0;
    }
  }

  private static final int IS_GUEST = 0x01;
  private static final int IS_NULL = 0x02;
  private static final int ENCRYPT_DATA = 0x04;
  private static final int TOKEN_AT = Header.SIZE + 24;

  /** More than any login takes. */
  private static final int MAX_ROUNDS = 4;

  private SessionSetup() {}

  /** Returns the server's last answer, be it consent or a refusal. */
  static Answer run(Mechanism mechanism, Carrier carrier) throws IOException {
    byte[] token = {};
    for (int round = 0; round < MAX_ROUNDS; round++) {
      Answer answer = carrier.exchange(mechanism.next(token));
      if (answer.status() != NtStatus.MORE_PROCESSING_REQUIRED) {
        return answer;
      }
      token = answer.token();
    }
    throw new ProtocolException("a login that does not end");
  }

  /** What follows a request's header. */
  static Out request(byte[] token, boolean signingRequired, long previousSessionId)
      throws StatusException {
    if (token.length > Character.MAX_VALUE) {
      throw StatusException.invalid(Errno.E2BIG, "a ticket of over 64 KiB, which SMB cannot carry");
    }
    Out out = new Out().u16(25).u8(/* Flags */ 0).u8(Negotiation.securityMode(signingRequired));
    out.i32(Negotiation.CAP_DFS).i32(/* Channel */ 0).u16(TOKEN_AT).u16(token.length);
    return out.i64(previousSessionId).bytes(token);
  }

  /** A round on a session that exists. It travels under that session's keys, which stay. */
  static Request<Answer> again(byte[] token, boolean signingRequired) {
    Request<Answer> request =
        new Request<>(
            Command.SESSION_SETUP,
            "authenticate again",
            null,
            (out, terms) ->
                out.bytes(request(token, signingRequired, /* previousSessionId= */ 0)).size(),
            SessionSetup::read);
    request.otherTree = 0;
    request.alwaysSigned = true;
    return request.alsoReads(NtStatus.MORE_PROCESSING_REQUIRED);
  }

  static Answer read(Reply reply) throws ProtocolException {
    int status = reply.header().status();
    if (status != NtStatus.SUCCESS && status != NtStatus.MORE_PROCESSING_REQUIRED) {
      return Answer.refusal(status);
    }
    In in = reply.expect(9);
    int flags = in.u16();
    int offset = in.u16();
    In token = in.part(offset, in.u16());
    return new Answer(status, flags, token.bytes(token.size()));
  }
}
