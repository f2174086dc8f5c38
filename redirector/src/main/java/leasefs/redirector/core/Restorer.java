package leasefs.redirector.core;

import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import leasefs.cache.Range;
import leasefs.cache.Slices;
import leasefs.redirector.Errno;
import leasefs.redirector.Printable;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import leasefs.redirector.journal.Expected;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.FileInfo;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.NtStatus;
import leasefs.redirector.wire.Opened;
import leasefs.redirector.wire.Requests;
import leasefs.redirector.wire.ServerInfo;
import leasefs.redirector.wire.StatusException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Ends a file's lapse: reclaims its handle or opens it again, and makes sure that our unsent data
 * and our locks still stand. The caller holds the gate.
 */
final class Restorer {
  private static final Logger LOG = LoggerFactory.getLogger(Restorer.class);

  private static final int SAMPLE = 4096;

  /** Unsent data holds up the writers of all files, so it waits only this long for a rival. */
  private static final long MAX_BARRED = Duration.ofSeconds(10).toNanos();

  private final RemoteFile file;
  private final RemoteNode node;
  private final Call call;
  private final Connection connection;

  Restorer(RemoteFile file, Call call, Connection connection) {
    this.file = file;
    this.node = file.node;
    this.call = call;
    this.connection = connection;
  }

  /** Restores a file in the background if something is at stake. The caller holds the monitor. */
  static void restoreSoon(RemoteFile file) {
    boolean atStake = file.writeBack.isPending() || !file.locks.table().isEmpty();
    if (file.ready() != null
        || file.lapse == null
        || !(atStake || file.lapse.reclaimable() != null)
        || !file.volume.link.isUp()
        || !file.gate.tryEnter()) {
      return;
    }
    file.volume.workers.run(
        () -> {
          try (Pass gate = file.gate::leave) {
            file.handles.provide(Call.of(file.volume), Handles.Need.READ, Handles.Sender.PLAIN);
          } catch (ShareException e) {
            logDelay(file, e);
          }
        });
  }

  /** Starts to restore files, and waits for those with locks. The caller holds no gate. */
  static void restoreWithLocks(Call call, List<RemoteFile> files) {
    List<RemoteFile> locked = new ArrayList<>();
    for (RemoteFile file : files) {
      synchronized (file.node) {
        restoreSoon(file);
        if (file.lapse != null && !file.locks.table().isEmpty() && file.volume.link.isUp()) {
          locked.add(file);
        }
      }
    }
    for (RemoteFile file : locked) {
      try {
        file.handles.ensure(call, Handles.Need.READ);
      } catch (ShareException e) {
        logDelay(file, e);
      }
    }
  }

  private static void logDelay(RemoteFile file, ShareException cause) {
    LOG.debug("cannot open {} again yet: {}", file.node, Printable.of(cause.toString()));
  }

  void restore(boolean needsWrite) throws ShareException {
    RemoteFile.Lapse lapse;
    boolean mustWrite;
    boolean write;
    boolean changing;
    synchronized (node) {
      while (!file.writeBack.pump.isIdle() || file.writeBack.salvage.isUnderWay()) {
        call.await(node);
      }
      lapse = requireNonNull(file.lapse);
      // A reclaim can crash the server, so it is tried once.
      file.lapse = new RemoteFile.Lapse(null, lapse.lease(), lapse.hadWrite());
      write = needsWrite || file.hasWriters() || file.writeBack.isPending();
      mustWrite = needsWrite || file.writeBack.isPending() || !file.locks.table().isEmpty();
      changing = file.writeBack.isExclusive();
    }
    try {
      long askedAt = file.volume.env.nanoTime();
      Opened opened = reclaim(lapse);
      boolean reclaimed = opened != null;
      boolean refused = !reclaimed && lapse.reclaimableOn(connection) != null;
      boolean relied = !reclaimed && reliedOnBeingAlone(lapse);
      boolean otherWriter =
          (refused || relied || (changing && !reclaimed)) && hasOtherWriter(refused);
      synchronized (node) {
        file.changedInLapses += otherWriter ? 1 : 0;
      }
      opened = reclaimed ? opened : reopen(write, mustWrite);
      if (opened != null) {
        resume(lapse, opened, reclaimed, otherWriter && relied, askedAt);
      }
    } finally {
      synchronized (node) {
        if (file.lapse != null) {
          file.closeHandle();
        }
      }
    }
  }

  private @Nullable Opened reclaim(RemoteFile.Lapse lapse) throws ShareException {
    Handle lost = lapse.reclaimableOn(connection);
    if (lost == null || node.places().isEmpty()) {
      return null;
    }
    boolean locksKnown = file.locks.areKnown(call);
    Opening opening;
    synchronized (node) {
      Lease lease = new Lease(lapse.lease().key, lapse.lease().keyed);
      opening = new Opening(file, connection, node.place(), lost.mode(), lease, Rights.RWH);
      opening.reclaiming(lost);
      opening.send();
    }
    try {
      Opened opened = opening.await(call);
      if (locksKnown && !isBreaking(lost.mode(), opened.rights())) {
        return opened;
      }
      synchronized (node) {
        // Closing the handle is the one sure way to know its locks again, and it answers a break.
        file.closeHandle();
      }
    } catch (StatusException expired) {
      file.volume.trace(node, "cannot reclaim");
    }
    return null;
  }

  /**
   * Whether a break of the reclaimed lease may have been lost. Samba gives the old rights back, and
   * sends no further break until that one is answered. Only another open under the key tells.
   */
  private boolean isBreaking(Handle.Mode mode, Rights rights) throws ShareException {
    Opening probe;
    synchronized (node) {
      if (file.handle() == null || !file.handles.isKeyed()) {
        return false;
      }
      Handle.Mode least = mode == Handle.Mode.READ_WRITE ? Handle.Mode.READ : mode;
      probe =
          new Opening(file, connection, node.place(), least, requireNonNull(file.lease()), rights);
      probe.probing();
      probe.send();
    }
    try {
      return probe.await(call).breaking();
    } catch (ShareException e) {
      // After EAGAIN the reclaimed handle is gone again, which is no failure of the call.
      if (e instanceof StatusException || e.errno() == Errno.EAGAIN) {
        return true;
      }
      throw e;
    }
  }

  private boolean reliedOnBeingAlone(RemoteFile.Lapse lapse) {
    synchronized (node) {
      return (!file.data.unsent().isEmpty() && file.writeBack.salvage.isPromised())
          || (lapse.hadWrite() && !file.locks.table().isEmpty());
    }
  }

  /**
   * Whether another client has the file open for writing. Until it closes, its writes need not show
   * in the file's time: Samba goes on showing the time that we set last.
   */
  private boolean hasOtherWriter(boolean afterRefusal) throws ShareException {
    List<Place> places = node.places();
    if (places.isEmpty()) {
      return false;
    }
    file.handles.awaitClose(call);
    Visit visit = new Visit(connection, Handle.Mode.GUARD.opening(places.get(0).onShare()));
    try {
      if (afterRefusal) {
        reconnectIfStuck(visit);
      }
      visit.finish(call);
      return false;
    } catch (StatusException e) {
      return Replies.is(e, NtStatus.SHARING_VIOLATION);
    }
  }

  /**
   * When Samba 4.17 refuses a reclaim because the file was touched on its disk, it keeps a lease
   * that nobody can break. Every open of the file then hangs until our connection ends.
   */
  private void reconnectIfStuck(Visit visit) throws StatusException {
    try {
      visit.finish(Call.brief(file.volume));
    } catch (StatusException answered) {
      throw answered;
    } catch (ShareException stuck) {
      connection.abort("the server does not let go of a handle that it refused to give back");
    }
  }

  /** A writer with nothing at stake does not keep the file's readers out. */
  private @Nullable Opened reopen(boolean write, boolean mustWrite) throws ShareException {
    try {
      return reopen(write);
    } catch (StatusException e) {
      if (!write
          || mustWrite
          || !Replies.is(e, NtStatus.SHARING_VIOLATION, NtStatus.ACCESS_DENIED)) {
        throw e;
      }
      return reopen(false);
    }
  }

  private @Nullable Opened reopen(boolean write) throws ShareException {
    try {
      try {
        return file.handles.open(call, connection, write, Handles.Sender.PLAIN);
      } catch (StatusException e) {
        if (!write || !Replies.is(e, NtStatus.ACCESS_DENIED) || !node.snapshot().readOnly()) {
          throw e;
        }
        return reopenReadOnlyFile();
      }
    } catch (ShareException e) {
      synchronized (node) {
        if (e.errno() == Errno.ESTALE || e.errno() == Errno.EACCES || isBarredTooLong(e)) {
          giveUp("it cannot be opened again: " + e.getMessage());
        }
      }
      throw e;
    }
  }

  private boolean isBarredTooLong(ShareException failure) {
    long now = file.volume.env.nanoTime();
    boolean barred = Replies.is(failure, NtStatus.SHARING_VIOLATION);
    if (!barred || file.barredAt == 0) {
      file.barredAt = barred ? now : 0;
    }
    return barred && now - file.barredAt > MAX_BARRED;
  }

  /** A program may go on writing to a file that it has made read-only. */
  private @Nullable Opened reopenReadOnlyFile() throws ShareException {
    Naming.setReadOnly(call, connection, node, node.place(), false);
    try {
      return file.handles.open(call, connection, true, Handles.Sender.PLAIN);
    } finally {
      Naming.setReadOnly(call, connection, node, node.place(), true);
    }
  }

  private void resume(
      RemoteFile.Lapse lapse, Opened opened, boolean reclaimed, boolean otherWriter, long askedAt)
      throws ShareException {
    FileInfo info = opened.info();
    boolean alone = opened.rights().write();
    boolean changed = !(reclaimed && alone) && hasChanged(opened.handle(), info);
    boolean inDoubt = changed || (otherWriter && !alone);
    boolean locked = file.locks.restore(call, reclaimed, inDoubt);
    synchronized (node) {
      if (file.handle() == null) {
        return;
      }
      // A change without bytes leaves nothing to tell a likely fit from another client's work.
      Expected.Fit fit = fit(file.writeBack.baseline.expected(), info, connection.info());
      file.changedInLapses +=
          changed || (fit != Expected.Fit.EXACT && !(reclaimed && alone)) ? 1 : 0;
      String meanwhile = " while we could not reach the server";
      String conflict = "another client " + (changed ? "changed it" : "opened it to write");
      if (file.writeBack.isUnsent() && (inDoubt || !locked)) {
        giveUp((inDoubt ? conflict : "a lock on it was lost") + meanwhile);
        requireNonNull(file.lease()).surrender();
      } else if (changed && mayHaveLostWrites(lapse)) {
        file.writeBack.salvage.report(
            new ShareException(Errno.EIO, node.path() + " changed on the server" + meanwhile),
            false);
      } else if (!changed) {
        file.writeBack.baseline.retimed(info.modified());
      }
      file.lapse = null;
      file.barredAt = 0;
      file.writeBack.pump.interrupted.clear();
      file.applyRights(info, Math.max(askedAt, file.writeBack.lastSentAt()));
      node.observe(info, askedAt, true, 0);
      file.volume.trace(node, reclaimed ? "reclaimed" : "opened again");
      if (!file.rights().write()) {
        file.breaks.lostWrite();
      }
      file.writeBack.pump.hurry();
      node.notifyAll();
    }
  }

  /** A server that restarts can lose what it has acknowledged, but not yet flushed. */
  private boolean mayHaveLostWrites(RemoteFile.Lapse lapse) {
    return node.unsynced
        && lapse.hadWrite()
        && file.hasWriters()
        && file.volume.link.isNewerThan(file.writeBack.lastSentAt());
  }

  private boolean hasChanged(HandleId handle, FileInfo info) throws ShareException {
    Expected expected;
    List<Range> interrupted;
    synchronized (node) {
      expected = file.writeBack.baseline.expected();
      interrupted = List.copyOf(file.writeBack.pump.interrupted);
    }
    Expected.Fit fit = fit(expected, info, connection.info());
    if (fit != Expected.Fit.LIKELY || interrupted.isEmpty()) {
      return fit == Expected.Fit.CHANGED;
    }
    // The server may have died between a write and its stamp. Then it has the start of that write.
    for (Range range : interrupted) {
      if (isOnServer(
          handle, new Range(range.start(), Math.min(range.end(), range.start() + SAMPLE)))) {
        return false;
      }
    }
    return true;
  }

  static Expected.Fit fit(Expected expected, FileInfo info, ServerInfo server) {
    return expected.fit(
        info.size(), info.modified(), server.clockOffsetNanos(), server.roundTripNanos());
  }

  private boolean isOnServer(HandleId handle, Range range) throws ShareException {
    ByteBuffer ours = ByteBuffer.allocate((int) range.length());
    synchronized (node) {
      if (!file.data.unsent().covers(range)) {
        return true;
      }
      try (Slices bytes = file.data.unsentBytes(range)) {
        bytes.buffers().forEach(ours::put);
      }
    }
    ByteBuffer theirs = ByteBuffer.allocate(ours.capacity());
    try {
      int count = call.ask(connection, Requests.read(handle, range.start(), theirs));
      return count == ours.capacity() && Arrays.equals(ours.array(), theirs.array());
    } catch (StatusException unreadable) {
      return false;
    }
  }

  private void giveUp(String why) {
    ShareException failure = new ShareException(Errno.EIO, why);
    file.locks.lose(why);
    if (file.writeBack.isUnsent()) {
      file.writeBack.salvage.failed(failure, true);
    }
  }
}
