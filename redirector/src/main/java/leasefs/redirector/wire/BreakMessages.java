package leasefs.redirector.wire;

import java.net.ProtocolException;
import java.util.UUID;
import leasefs.redirector.Rights;
import org.jspecify.annotations.Nullable;

/** Breaks and their acknowledgements, [MS-SMB2] 2.2.23 and 2.2.24. */
final class BreakMessages {
  private static final int OPLOCK_BREAK_SIZE = 24;
  private static final int LEASE_BREAK_SIZE = 44;
  private static final int ACK_REQUIRED = 0x01;

  private BreakMessages() {}

  /** Reads a break and tells it. */
  static void read(In in, Events events) throws ProtocolException {
    switch (in.u16()) {
      case OPLOCK_BREAK_SIZE -> {
        Rights to = Grants.ofOplock(in.u8());
        events.oplockBroken(in.skip(/* Reserved */ 5).handle(), to);
      }
      case LEASE_BREAK_SIZE -> {
        int epoch = in.u16();
        boolean needsAck = (in.i32() & ACK_REQUIRED) != 0;
        UUID key = in.key();
        Rights from = Grants.ofLease(in.i32());
        Rights to = Grants.ofLease(in.i32());
        events.leaseBroken(new LeaseBreak(key, from, to, epoch, needsAck));
      }
      default -> throw new ProtocolException("a break of an unknown kind");
    }
  }

  static Request<Boolean> ackLease(UUID key, Rights kept) {
    Request<Boolean> request =
        ack(
            null,
            kept,
            (out, terms) -> {
              out.u16(36).zeros(/* Reserved, Flags */ 6).key(key).i32(Grants.leaseState(kept));
              out.i64(/* LeaseDuration */ 0);
              return 0;
            });
    request.leaseKey = key;
    return request;
  }

  static Request<Boolean> ackOplock(HandleId handle, Rights kept) {
    return ack(
        handle,
        kept,
        (out, terms) -> {
          out.u16(OPLOCK_BREAK_SIZE).u8(Grants.oplockLevel(kept)).zeros(/* Reserved */ 5);
          out.handle(handle);
          return 0;
        });
  }

  private static Request<Boolean> ack(
      @Nullable HandleId handle, Rights kept, Request.Encoder encoder) {
    return Request.plain(Command.OPLOCK_BREAK, "acknowledge", handle, encoder)
        .detail(() -> "keeping " + kept);
  }
}
