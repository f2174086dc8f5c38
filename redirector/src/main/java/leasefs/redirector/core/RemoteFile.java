package leasefs.redirector.core;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.ArrayList;
import java.util.List;
import leasefs.cache.FileData;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import leasefs.redirector.Status;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.FileInfo;
import org.jspecify.annotations.Nullable;

/**
 * The state of one remote file: its handle, its rights, and the parts that work under them. It is
 * guarded by its node's monitor.
 *
 * <p>All local opens share the one handle. When the handle is lost while the file is in use, a
 * {@link Lapse} records that, and nothing is read or sent until {@link Restorer} has ended it.
 */
final class RemoteFile {
  /**
   * A gap in our hold on the file.
   *
   * @param reclaimable the lost handle, while the server may still keep it for us
   * @param hadWrite whether we held the write right until then
   */
  record Lapse(@Nullable Handle reclaimable, Lease lease, boolean hadWrite) {
    /** A lease can be reclaimed only under the client's GUID that it was granted to. */
    @Nullable Handle reclaimableOn(Connection connection) {
      return reclaimable != null
              && (!lease.keyed
                  || reclaimable.connection().clientGuid().equals(connection.clientGuid()))
          ? reclaimable
          : null;
    }
  }

  final Volume volume;
  final RemoteNode node;
  final FileData data;
  final Gate gate;
  final Handles handles;
  final Parking parking;
  final WriteBack writeBack;
  final FileLocks locks;
  final Breaks breaks;
  final List<Descriptor> opens = new ArrayList<>(1);

  /** The names under which it waits for its last close, having been unlinked while open. */
  final List<Place> hidden = new ArrayList<>(0);

  @Nullable Lapse lapse;
  long usedAt;

  /** Counts the lapses during which another client changed it, or may have. */
  int changedInLapses;

  /** Since when another client's open has kept us from ending the lapse, or 0. */
  long barredAt;

  /** Whether a scan opened it, and no program has since. */
  boolean fetchedAhead;

  private @Nullable Handle handle;
  private @Nullable Lease lease;
  private Rights rights = Rights.NONE;
  private long generation;

  RemoteFile(Volume volume, RemoteNode node) {
    this.volume = volume;
    this.node = node;
    data = new FileData(volume.store);
    handles = new Handles(this);
    parking = new Parking(this);
    writeBack = new WriteBack(this);
    locks = new FileLocks(this);
    breaks = new Breaks(this);
    gate = new Gate(node, parking::settle);
  }

  /** The handle, unless its connection has died. */
  @Nullable Handle handle() {
    if (handle != null && !handle.connection().isAlive()) {
      Handle lost = handle;
      writeBack.linkLost();
      endTenure(lost.durable() == null ? null : lost);
      parking.settle();
    }
    return handle;
  }

  /** The handle, if it may be used for reading and writing. */
  @Nullable Handle ready() {
    return handle() != null && lapse == null ? handle : null;
  }

  @Nullable Lease lease() {
    return lease;
  }

  /** The rights that the caches rest on. */
  Rights rights() {
    return handle() == null ? Rights.NONE : rights;
  }

  long generation() {
    return generation;
  }

  boolean hasWriters() {
    for (Descriptor open : opens) {
      if (open.writes) {
        return true;
      }
    }
    return false;
  }

  /** Makes a newly opened handle the file's, and closes the one before it unless it locks. */
  void install(Handle next, Lease nextLease) {
    Handle old = handle;
    if (!nextLease.equals(lease)) {
      endLease();
      lease = nextLease;
    }
    handle = next;
    if (old != null && old.isGuard()) {
      handles.close(old);
    } else if (old != null) {
      locks.server.replaced(old);
    }
    volume.files.track(this, next, old);
  }

  /** Closes the handle. If the file is in use, it is opened again when next needed. */
  void closeHandle() {
    Handle old = handle();
    if (old != null) {
      endTenure(null);
      handles.close(old);
    }
  }

  /** Closes a parked handle, and tells whether the file is unused. Takes the monitor itself. */
  @CanIgnoreReturnValue
  boolean closeUnlessOpen() {
    synchronized (node) {
      if (!opens.isEmpty() || writeBack.isPending()) {
        return false;
      }
      closeHandle();
      return true;
    }
  }

  /** Clears the way for another open of ours, to rename or delete. The caller holds the gate. */
  void unguard(Call call) throws ShareException {
    synchronized (node) {
      Handle current = handle();
      if (current == null || (handles.isKeyed() && !current.isGuard())) {
        return;
      }
      if (closeUnlessOpen() || !current.isGuard()) {
        return;
      }
    }
    handles.provide(call, Handles.Need.UNGUARDED, Handles.Sender.PLAIN);
  }

  private void endTenure(@Nullable Handle reclaimable) {
    if (lapse == null && (!opens.isEmpty() || writeBack.isPending())) {
      lapse = new Lapse(reclaimable, requireNonNull(lease), rights.write());
    }
    Handle closed = requireNonNull(handle);
    volume.files.track(this, null, closed);
    handle = null;
    endLease();
    locks.server.handleClosed(closed, reclaimable != null);
    node.notifyAll();
  }

  private void endLease() {
    if (lease != null) {
      volume.files.forget(lease, this);
      lease = null;
      applyRights(null, 0);
    }
  }

  /**
   * Brings the caches in line with the lease.
   *
   * @param info what the reply with a grant said; no caching starts without it
   */
  void applyRights(@Nullable FileInfo info, long askedAt) {
    Rights old = rights;
    Rights next = lease == null || lapse != null ? Rights.NONE : lease.rights();
    boolean gained = next.read() && !old.read();
    if (gained && (info == null || askedAt < writeBack.lastSentAt())) {
      requireNonNull(lease).surrender();
      return;
    }
    rights = next;
    if (gained) {
      startCaching(requireNonNull(info).size());
      if (!writeBack.isUnsent()) {
        node.meta.expiredAt = 0;
        node.adopt(info, askedAt, 0);
        node.meta.knownAt = volume.env.nanoTime();
        writeBack.baseline.reset(info);
      }
    } else if (old.read() && !next.read()) {
      stopCaching();
      volume.trace(node, "discard the cache of");
    }
    if (old.write() && !next.write()) {
      breaks.lostWrite();
    }
    node.notifyAll();
  }

  /** Stops using the rights, as if the server had broken them. */
  void surrender() {
    if (lease != null) {
      lease.surrender();
      applyRights(null, 0);
    }
  }

  /** Starts over, because the file changed although we hold the read right. */
  void changedUnannounced(long size) {
    volume.trace(node, "changed without a break; discard the cache of");
    stopCaching();
    node.meta.expiredAt = 0;
    startCaching(size);
  }

  /** Notes what the server said through the handle, while nothing of ours was pending. */
  void observed(FileInfo info) {
    if (lapse == null) {
      writeBack.baseline.reset(info);
    }
  }

  private void startCaching(long size) {
    data.trust(size);
    generation = volume.nextNumber();
  }

  private void stopCaching() {
    data.distrust();
    generation = 0;
    node.expire();
    breaks.lostData();
    node.notifyAll();
  }

  Status.File describe() {
    return new Status.File(
        node.path(), rights(), opens.size(), data.unsent().bytes(), locks.table().locks().size());
  }
}
