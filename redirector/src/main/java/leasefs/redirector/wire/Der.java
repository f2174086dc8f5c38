package leasefs.redirector.wire;

import java.net.ProtocolException;

/** Checks a login token before smbj parses it, since that allocates whatever a length claims. */
final class Der {
  private static final int CONSTRUCTED = 0x20;
  private static final int LONG_TAG = 0x1F;
  private static final int LONG_LENGTH = 0x80;

  /** SPNEGO nests four deep. */
  private static final int MAX_DEPTH = 16;

  private Der() {}

  /** Every value must lie within the one around it, X.690 section 8.1. */
  static void checkLengths(In token) throws ProtocolException {
    check(token, MAX_DEPTH);
  }

  private static void check(In in, int depth) throws ProtocolException {
    while (in.remaining() > 0) {
      int tag = in.u8();
      int length = in.u8();
      boolean tooLong = length == LONG_LENGTH || length > LONG_LENGTH + Short.BYTES;
      if (depth == 0 || (tag & LONG_TAG) == LONG_TAG || tooLong) {
        throw new ProtocolException("a malformed login token");
      }
      if (length > LONG_LENGTH) {
        length = length == LONG_LENGTH + 1 ? in.u8() : in.u8() << Byte.SIZE | in.u8();
      }
      In value = in.part(in.position(), length);
      in.skip(length);
      if ((tag & CONSTRUCTED) != 0) {
        check(value, depth - 1);
      }
    }
  }
}
