package leasefs.redirector.wire;

import java.io.IOException;

/**
 * Takes back the requests that a server turns away because the session has expired, so that they go
 * again after a new authentication, [MS-SMB2] 3.2.5.1.6. For the reader alone.
 *
 * <p>An expired session still carries out CLOSE and LOCK, and a compound can be caught half done.
 * Sending again would then change the order of the requests, so the link ends instead. That leaves
 * them in doubt, which callers know how to resolve.
 */
final class ExpiredRequests {
  /** A ticket can end just after it was shown, but not again and again. */
  private static final int MAX_EXPIRIES = 2;

  private final Outbox outbox;
  private final Reauthentication reauthentication;

  ExpiredRequests(Outbox outbox, Reauthentication reauthentication) {
    this.outbox = outbox;
    this.reauthentication = reauthentication;
  }

  /**
   * Whether the reply to a call need not be authentic, because nothing that it says is used. Samba
   * signs no refusal behind the first, and that one proves that this call was not carried out.
   */
  static boolean isMoot(PendingRequest call) {
    return call.behindExpired && !call.is(Command.CLOSE) && !call.is(Command.LOCK);
  }

  /** Returns whether a final reply is used up. One that says "expired" must be authentic. */
  boolean takes(PendingRequest call, Header reply) throws IOException {
    if (call.request.otherTree != null) {
      return false;
    }
    int status = reply.status();
    boolean related = call.header().has(Header.RELATED);
    if (call.behindExpired && status != NtStatus.SUCCESS) {
      outbox.settle(call, reply);
      return true;
    }
    if (status == NtStatus.NETWORK_SESSION_EXPIRED) {
      if (related || !reauthentication.isPossible() || ++call.expiries > MAX_EXPIRIES) {
        return false;
      }
      outbox.takeBack(call, reply);
      reauthentication.begin();
      return true;
    }
    if (outbox.hasExpired()) {
      // That is how Samba refuses the later part of a compound.
      boolean halfDone = related && status == NtStatus.INVALID_PARAMETER;
      if (halfDone || (!SessionMessages.isProbe(call.request) && outbox.hasOvertaken(call))) {
        throw NtStatus.sessionEnded(NtStatus.NETWORK_SESSION_EXPIRED);
      }
    }
    return false;
  }
}
