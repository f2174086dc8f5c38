package leasefs.redirector.core;

import leasefs.redirector.Changes;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;

/**
 * The times and the read-only bit that the server has yet to be told. They travel behind each
 * write, because a server would otherwise set the time of the write-back, or of the deferred close.
 */
final class Stamp {
  private final RemoteNode node;
  private long serial;
  private long sentSerial;
  private long deliveredSerial;

  /** Whether stamps of different ages are under way, which the server may apply in any order. */
  private boolean mixed;

  private boolean accessed;
  private boolean readOnly;
  private boolean explicit;

  Stamp(RemoteNode node) {
    this.node = node;
  }

  boolean isPending() {
    return serial != deliveredSerial;
  }

  /** Whether a program asked for it, and so must hear if it fails. */
  boolean isExplicit() {
    return explicit;
  }

  void modified() {
    serial++;
  }

  void changed(Changes changes) {
    serial++;
    explicit = true;
    accessed |= changes.accessed() != null;
    readOnly |= changes.readOnly() != null;
  }

  /** Whether the modification time is all that is pending. */
  boolean isOnlyModified() {
    return !accessed && !readOnly;
  }

  /** The request that delivers it. {@code alone} tells that no other stamp is under way. */
  Request<Boolean> request(HandleId handle, boolean alone) {
    mixed = !alone && (mixed || sentSerial != serial);
    sentSerial = serial;
    Metadata meta = node.meta;
    return Requests.setBasic(
        handle,
        null,
        accessed ? meta.accessed : null,
        meta.modified,
        readOnly ? meta.dosAttributes(node.name(), meta.readOnly) : null);
  }

  /** Notes that a request went out with an older time. */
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
