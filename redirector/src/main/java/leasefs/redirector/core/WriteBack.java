package leasefs.redirector.core;

import java.nio.ByteBuffer;
import java.time.Duration;
import leasefs.cache.Range;
import leasefs.redirector.Changes;
import leasefs.redirector.Errno;
import leasefs.redirector.FileLock;
import leasefs.redirector.ShareException;
import leasefs.redirector.wire.Requests;
import leasefs.redirector.wire.StatusException;

/**
 * Takes a file's writes, and lets callers wait until the server has them. Without the write right a
 * write takes the same path, and waits. {@link Pump} does the sending.
 */
final class WriteBack {
  /** The offset that stands for the end of the file. */
  static final long APPEND = -1;

  /** Long enough to gather small writes, short enough that a crash loses little. */
  private static final Duration DELAY = Duration.ofSeconds(1);

  final Baseline baseline;
  final Stamp stamp;
  final Pump pump;
  final LazyClose lazy;
  final Salvage salvage;

  private final RemoteFile file;
  private final RemoteNode node;
  private final Volume volume;

  /** While anybody waits for the file to be clean, writers wait too. So that wait ends. */
  private int drainers;

  private boolean exclusive;
  private boolean timerSet;

  WriteBack(RemoteFile file) {
    this.file = file;
    this.node = file.node;
    this.volume = file.volume;
    baseline = new Baseline(volume.env);
    stamp = new Stamp(node);
    lazy = new LazyClose(file);
    salvage = new Salvage(file);
    pump = new Pump(file, stamp, baseline, lazy, salvage);
  }

  /** Whether the server's copy is not yet what programs see. */
  boolean isPending() {
    return exclusive || isUnsent();
  }

  /** Whether the server is being asked for a new size, a hole or a copy. */
  boolean isExclusive() {
    return exclusive;
  }

  boolean isUnsent() {
    return !file.data.unsent().isEmpty()
        || stamp.isPending()
        || !pump.isIdle()
        || lazy.exists()
        || salvage.isUnderWay();
  }

  /** Whether the answer to a question asked at this moment may lack some change of ours. */
  boolean mayOutdate(long askedAt) {
    return isPending() || askedAt < lastSentAt();
  }

  boolean needsAttention() {
    return isPending() || salvage.hasUnreported();
  }

  boolean isDraining() {
    return drainers > 0;
  }

  long lastSentAt() {
    return pump.lastActiveAt();
  }

  /** Returns the offset at which it wrote. */
  long write(Call call, Descriptor open, long offset, ByteBuffer data) throws ShareException {
    new Regaining(file).ifDue();
    while (true) {
      boolean askSize;
      synchronized (node) {
        open.errors.checkWrite();
        askSize = offset == APPEND && !file.rights().write();
      }
      file.handles.ensure(call, Handles.Need.WRITE);
      if (askSize) {
        drain(call);
        file.handles.refresh(call);
      }
      awaitRoom(call, data.remaining());
      long start;
      long failures;
      synchronized (node) {
        while ((drainers > 0 || salvage.isUnderWay()) && file.ready() != null) {
          call.await(node);
        }
        boolean cached = file.rights().write();
        if (!canSend() || (offset == APPEND && !cached && !askSize)) {
          continue;
        }
        open.errors.checkWrite();
        start = offset == APPEND ? node.meta.size : offset;
        accept(start, data);
        if (cached) {
          volume.counters.requestsSaved.increment();
          salvage.promise();
          pump.run();
          setTimer();
          return start;
        }
        failures = salvage.failures();
        drainers++;
      }
      writeThrough(call, open, failures);
      return start;
    }
  }

  private void accept(long start, ByteBuffer data) throws ShareException {
    Range range = new Range(start, start + data.remaining());
    if (range.end() < start || range.end() > FileLock.END) {
      throw new ShareException(Errno.EFBIG, "the write ends beyond the largest file size");
    }
    pump.written(range);
    lazy.written(range);
    file.data.write(start, data);
    data.position(data.limit());
    Metadata meta = node.meta;
    meta.size = Math.max(meta.size, range.end());
    meta.allocated = Math.max(meta.allocated, Math.min(meta.size, meta.allocated + range.length()));
    meta.modify();
    stamp.modified();
    file.usedAt = meta.ownChangeAt;
  }

  /** If the wait fails, the data stays to be sent. A repeated append must not add it twice. */
  private void writeThrough(Call call, Descriptor open, long failures) throws ShareException {
    try (Pass draining = this::stopDraining) {
      awaitClean(call, false);
    } catch (ShareException e) {
      synchronized (node) {
        salvage.promise();
      }
      if (e.errno() != Errno.EINTR) {
        throw e;
      }
    }
    synchronized (node) {
      open.errors.checkWrite();
      salvage.throwIfFailedSince(failures);
    }
  }

  private void awaitRoom(Call call, int bytes) throws ShareException {
    while (!hasRoom(bytes)) {
      volume.files.forEach(other -> other.writeBack.pump.hurryIfIdle());
      long dirty = volume.store.dirtyBytes();
      synchronized (volume.dirtyRoom) {
        if (!hasRoom(bytes)) {
          call.await(volume.dirtyRoom);
        }
      }
      if (volume.store.dirtyBytes() < dirty) {
        call.progressed();
      }
    }
  }

  private boolean hasRoom(int bytes) {
    long dirty = volume.store.dirtyBytes();
    return dirty == 0 || dirty + bytes <= volume.writeWindow.bytes();
  }

  /** Sets times or the read-only bit along with the data. */
  void change(Changes changes) {
    node.meta.apply(changes);
    stamp.changed(changes);
    salvage.promise();
    setTimer();
  }

  /** Moves the modification time, as a write would. */
  void touch() {
    node.meta.modify();
    stamp.modified();
    setTimer();
  }

  /** Waits until everything written so far is on the server, or has been reported as failed. */
  void drain(Call call) throws ShareException {
    drain(call, false);
  }

  private void drain(Call call, boolean toDisk) throws ShareException {
    synchronized (node) {
      if (!isUnsent()) {
        return;
      }
      drainers++;
    }
    try (Pass draining = this::stopDraining) {
      awaitClean(call, toDisk);
    }
  }

  /**
   * Drains, and fails if data was refused. That stays to be told, since programs try another way.
   */
  void deliver(Call call) throws ShareException {
    long failures;
    synchronized (node) {
      failures = salvage.failures();
    }
    drain(call);
    synchronized (node) {
      salvage.throwIfFailedSince(failures);
      salvage.throwIfUnreported();
    }
  }

  /** Waits until the server has everything on its disk, or a failure has been reported. */
  void sync(Call call) throws ShareException {
    drain(call, true);
    long sent;
    synchronized (node) {
      if (!node.unsynced) {
        return;
      }
      sent = pump.lastActiveAt();
    }
    Handles.Use<Boolean> flush =
        handle -> {
          try {
            call.ask(handle.connection(), Requests.flush(handle.id()));
            return true;
          } catch (StatusException e) {
            if (!salvage.reportIfRefusedFlush(e)) {
              throw e;
            }
            return false;
          }
        };
    if (!file.handles.using(call, Handles.Need.WRITE, flush)) {
      return;
    }
    synchronized (node) {
      node.unsynced &= sent != pump.lastActiveAt() || !pump.isIdle();
    }
  }

  /** Drains, and keeps writers and other such callers out until the pass is closed. */
  Pass exclusively(Call call) throws ShareException {
    synchronized (node) {
      drainers++;
    }
    try {
      while (true) {
        awaitClean(call, false);
        synchronized (node) {
          if (!isPending()) {
            exclusive = true;
            break;
          }
          call.await(node);
        }
      }
    } catch (ShareException e) {
      stopDraining();
      throw e;
    }
    return () -> {
      synchronized (node) {
        exclusive = false;
        stopDraining();
      }
    };
  }

  /** Drains and closes the handle, for the holder of the gate. */
  void detach(Call call) throws ShareException {
    synchronized (node) {
      drainers++;
      try (Pass draining = this::stopDraining) {
        pump.run();
        // Without a handle for writing, whatever is pending waits for the gate that we hold.
        while (isPending() && canSend()) {
          call.await(node);
        }
        file.closeHandle();
      }
    }
  }

  private void awaitClean(Call call, boolean toDisk) throws ShareException {
    while (true) {
      synchronized (node) {
        pump.flushWithLast(toDisk);
        pump.run();
        while (isUnsent() && (canSend() || !pump.isIdle() || salvage.isUnderWay())) {
          long before = pump.delivered();
          call.await(node);
          if (pump.delivered() != before) {
            call.progressed();
          }
          pump.run();
        }
        if (!isUnsent()) {
          return;
        }
      }
      try {
        file.handles.ensure(call, Handles.Need.WRITE);
      } catch (ShareException e) {
        synchronized (node) {
          if (isUnsent() && !salvage.isUnderWay()) {
            throw e;
          }
        }
      }
      call.check();
    }
  }

  boolean canSend() {
    return file.handles.meeting(Handles.Need.WRITE) != null;
  }

  private void stopDraining() {
    synchronized (node) {
      drainers--;
      file.parking.settle();
      node.notifyAll();
    }
  }

  /** Notes that no program has the file open. Only data in the journal may wait for the timer. */
  void closed(boolean mayWait) {
    if (!mayWait || !lazy.coversAll()) {
      pump.hurry();
    }
  }

  void linkLost() {
    if (exclusive) {
      baseline.interrupted();
    }
  }

  private void setTimer() {
    if (!timerSet) {
      timerSet = true;
      volume.workers.after(
          DELAY,
          () -> {
            synchronized (node) {
              timerSet = false;
              pump.hurry();
            }
          });
    }
  }
}
