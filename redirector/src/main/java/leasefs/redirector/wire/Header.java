package leasefs.redirector.wire;

import java.net.ProtocolException;

/**
 * The header of every message, [MS-SMB2] 2.2.1.
 *
 * @param credits asked for in a request, granted in a reply
 * @param next the offset of the next part of a compound, or 0
 * @param route the async id if the ASYNC flag is set; otherwise the tree id, in the upper half
 */
record Header(
    int charge,
    int status,
    int command,
    int credits,
    int flags,
    int next,
    long messageId,
    long route,
    long sessionId) {
  static final int SIZE = 64;
  static final int SIGNATURE_AT = 48;
  static final int SIGNATURE_SIZE = 16;
  static final int PROTOCOL_ID = 0x424D53FE;

  static final int FROM_SERVER = 0x01;
  static final int ASYNC = 0x02;
  static final int RELATED = 0x04;
  static final int SIGNED = 0x08;
  static final int DFS = 0x10000000;

  /** The message id of a break. */
  static final long UNSOLICITED = -1;

  static Header read(In in) throws ProtocolException {
    if (in.i32() != PROTOCOL_ID || in.u16() != SIZE) {
      throw new ProtocolException("a message that is not SMB 2");
    }
    Header header =
        new Header(
            in.u16(), in.i32(), in.u16(), in.u16(), in.i32(), in.i32(), in.i64(), in.i64(),
            in.i64());
    in.skip(SIGNATURE_SIZE);
    return header;
  }

  static long routeTo(int treeId) {
    return (long) treeId << Integer.SIZE;
  }

  /** Writes the header with an empty signature. */
  void write(Out out) {
    out.i32(PROTOCOL_ID).u16(SIZE).u16(charge).i32(status).u16(command).u16(credits);
    out.i32(flags).i32(next).i64(messageId).i64(route).i64(sessionId).zeros(SIGNATURE_SIZE);
  }

  Header with(int flag) {
    return new Header(
        charge, status, command, credits, flags | flag, next, messageId, route, sessionId);
  }

  boolean has(int flag) {
    return (flags & flag) != 0;
  }

  int treeId() {
    return (int) (route >>> Integer.SIZE);
  }

  /** Whether this only says that the real reply comes later. */
  boolean isInterim() {
    return status == NtStatus.PENDING && has(ASYNC);
  }
}
