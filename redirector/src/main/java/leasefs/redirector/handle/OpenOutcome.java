package leasefs.redirector.handle;

import leasefs.redirector.ShareException;
import leasefs.redirector.names.RemoteNode;
import leasefs.redirector.session.Replies;
import leasefs.redirector.wire.Opened;
import leasefs.redirector.wire.StatusException;

/** How one CREATE for a file's handle ended. A lost link is an exception instead. */
public sealed interface OpenOutcome {
  /** The handle and its rights are in place. */
  record Granted(Opened reply) implements OpenOutcome {}

  /** The lease that it joined ended meanwhile, so the handle was closed: send it again. */
  record Retry() implements OpenOutcome {}

  /** The name stands for another file, or for none. */
  record Replaced() implements OpenOutcome {}

  /** The server has the file, and will not open it so. */
  record Refused(StatusException cause) implements OpenOutcome {}

  default boolean isRefusedWith(int... statuses) {
    return this instanceof Refused refused && Replies.is(refused.cause, statuses);
  }

  /** For a caller that has no other way to try, and that looks for the handle afterwards. */
  default void throwIfFailed(RemoteNode node) throws ShareException {
    if (this instanceof Refused refused) {
      throw refused.cause;
    }
    if (this instanceof Replaced) {
      throw node.stale();
    }
  }
}
