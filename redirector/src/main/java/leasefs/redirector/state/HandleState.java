package leasefs.redirector.state;

import leasefs.redirector.wire.Connection;
import org.jspecify.annotations.Nullable;

/** Where a file's one handle on the server stands. An event that does not apply changes nothing. */
public sealed interface HandleState {
  /** No handle, and nothing rests on an earlier one. */
  record Closed() implements HandleState {}

  /** The first CREATE is under way, asking for this lease. */
  record Opening(Lease asked) implements HandleState {}

  /** The states that have a handle. */
  sealed interface WithHandle extends HandleState {
    Handle handle();

    Lease lease();
  }

  /** The handle is in use. */
  record Open(Handle handle, Lease lease) implements WithHandle {}

  /** No program has the file open, and the handle right lets us put off its CLOSE. */
  record Deferred(Handle handle, Lease lease) implements WithHandle {}

  /**
   * The handle ended while programs had the file open or data was unsent.
   *
   * @param durable the lost handle, while the server may still keep it for us
   * @param hadWrite whether we held the write right until then
   */
  record Disconnected(@Nullable Handle durable, Lease lost, boolean hadWrite)
      implements HandleState {
    private Disconnected spent() {
      return new Disconnected(null, lost, hadWrite);
    }

    /** A lease comes back only under the client's GUID that it was granted to. */
    public @Nullable Handle durableOn(Connection connection) {
      return durable != null
              && (!lost.hasLeaseKey()
                  || durable.connection().clientGuid().equals(connection.clientGuid()))
          ? durable
          : null;
    }
  }

  /** There is a handle again, but it is not used before the file is checked for conflicts. */
  record Reconnecting(Handle handle, Lease lease, Disconnected gap) implements WithHandle {}

  /** The disconnection that is yet to be overcome, if there is one. */
  default @Nullable Disconnected gap() {
    return this instanceof Disconnected gap ? gap : null;
  }

  /** A CREATE is sent. */
  default HandleState asked(Lease lease) {
    return this instanceof Closed || this instanceof Opening ? new Opening(lease) : this;
  }

  /** That CREATE has ended without a handle for us. */
  default HandleState refused(Lease lease) {
    return this instanceof Opening opening && opening.asked.equals(lease) ? new Closed() : this;
  }

  /** A CREATE has given a handle, which takes the place of any other. */
  default HandleState granted(Handle handle, Lease lease) {
    Disconnected gap = gap();
    return gap == null ? new Open(handle, lease) : new Reconnecting(handle, lease, gap.spent());
  }

  /** The file has become idle, or is used again. */
  default HandleState idle(boolean idle) {
    if (idle && this instanceof Open open) {
      return new Deferred(open.handle, open.lease);
    }
    return !idle && this instanceof Deferred held ? new Open(held.handle, held.lease) : this;
  }

  /** The handle is closed, or lost with its connection if {@code linkLost}. */
  default HandleState ended(boolean inUse, boolean hadWrite, boolean linkLost) {
    if (this instanceof Reconnecting reconnecting) {
      return reconnecting.gap;
    }
    if (!(this instanceof WithHandle held)) {
      return this;
    }
    Handle durable = linkLost && held.handle().durable() != null ? held.handle() : null;
    return inUse ? new Disconnected(durable, held.lease(), hadWrite) : new Closed();
  }

  /** A durable reconnect begins. It can crash a server, so there is no second. */
  default HandleState durableSpent() {
    return this instanceof Disconnected gap ? gap.spent() : this;
  }

  /** The check for conflicts is done. */
  default HandleState verified() {
    return this instanceof Reconnecting held ? new Open(held.handle, held.lease) : this;
  }

  /** The last open has ended, and nothing is unsent. */
  default HandleState unused() {
    return this instanceof Disconnected ? new Closed() : this;
  }
}
