package leasefs.redirector.data;

import leasefs.redirector.Changes;
import leasefs.redirector.names.RemoteNode;
import leasefs.redirector.state.Metadata;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import org.jspecify.annotations.Nullable;

/**
 * The times and the read-only bit that the server has yet to be told. They travel behind each
 * write, because a server would otherwise set the time of the write-back, or of the deferred close.
 * Its owner must serialize calls.
 */
final class PendingTimes {
  private final RemoteNode node;
  private long serial;
  private long sentSerial;
  private long deliveredSerial;

  /** Whether requests of different ages are under way, which the server may apply in any order. */
  private boolean mixed;

  private boolean accessed;
  private boolean readOnly;
  private boolean explicit;

  PendingTimes(RemoteNode node) {
    this.node = node;
  }

  boolean isPending() {
    return serial != deliveredSerial;
  }

  /** Whether a program asked for them, and so must hear if that fails. */
  boolean isExplicit() {
    return explicit;
  }

  boolean hasReadOnly() {
    return readOnly;
  }

  /** Notes a program's wish, or with null a write. */
  void changed(@Nullable Changes changes) {
    serial++;
    if (changes != null) {
      explicit = true;
      accessed |= changes.accessed() != null;
      readOnly |= changes.readOnly() != null;
    }
  }

  /**
   * The request that sets them.
   *
   * @param journalled the only time that may be sent, because the journal expects no other
   * @param alone whether no other such request is under way
   */
  Request<Boolean> request(HandleId handle, @Nullable Long journalled, boolean alone) {
    Metadata meta = node.meta();
    if (journalled != null && (journalled != meta.modified() || accessed || readOnly)) {
      outdated();
      return Requests.setBasic(handle, null, null, journalled, null);
    }
    mixed = !alone && (mixed || sentSerial != serial);
    sentSerial = serial;
    Integer bits = readOnly ? node.dosAttributes(meta.isReadOnly()) : null;
    return Requests.setBasic(
        handle, null, accessed ? meta.accessed() : null, meta.modified(), bits);
  }

  /** Notes that the server may have been left with an older time. */
  void outdated() {
    mixed = true;
  }

  /** Notes that the last request under way has ended well. */
  void arrived() {
    if (!mixed && sentSerial == serial) {
      clear();
    }
  }

  void clear() {
    deliveredSerial = serial;
    accessed = false;
    readOnly = false;
    explicit = false;
  }
}
