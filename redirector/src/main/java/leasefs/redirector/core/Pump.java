package leasefs.redirector.core;

import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import leasefs.cache.Range;
import leasefs.cache.Run;
import leasefs.cache.Slices;
import leasefs.cache.UnsentRanges;
import leasefs.redirector.Errno;
import leasefs.redirector.ShareException;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.LinkLostException;
import leasefs.redirector.wire.NtStatus;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import org.jspecify.annotations.Nullable;

/** Sends a file's unsent data, many requests at a time. Each reply drives it on; it never waits. */
final class Pump {
  private static final int MAX_REQUESTS = 64;

  private final RemoteFile file;
  private final RemoteNode node;
  private final Volume volume;
  private final Stamp stamp;
  private final Baseline baseline;
  private final LazyClose lazy;
  private final Salvage salvage;
  private final Run writes = new Run();

  /** The writes that were under way when the link last went down. */
  final List<Range> interrupted = new ArrayList<>(0);

  private int underWay;
  private boolean hurried;
  private boolean flushWanted;
  private boolean running;
  private long delivered;
  private long transfers;
  private long lastActiveAt;

  Pump(RemoteFile file, Stamp stamp, Baseline baseline, LazyClose lazy, Salvage salvage) {
    this.file = file;
    this.node = file.node;
    this.volume = file.volume;
    this.stamp = stamp;
    this.baseline = baseline;
    this.lazy = lazy;
    this.salvage = salvage;
  }

  boolean isIdle() {
    return underWay == 0;
  }

  /** Counts the requests that the server has taken. */
  long delivered() {
    return delivered;
  }

  /** When a change was last sent or answered. */
  long lastActiveAt() {
    return lastActiveAt;
  }

  void active() {
    lastActiveAt = volume.env.nanoTime();
  }

  /** Called before a write enters the cache. */
  void written(Range range) {
    writes.add(range);
    hurried &= file.data.unsent().hasWaiting();
  }

  /** Sends all there is, and not only full requests. */
  void hurry() {
    hurried = true;
    run();
  }

  /**
   * A file with requests under way is making room already, and its next request is not full yet.
   */
  void hurryIfIdle() {
    if (isIdle() && file.data.unsent().hasWaiting()) {
      hurry();
    }
  }

  /** Asks that a FLUSH go along with the data, if that fits in one request. */
  void flushWithLast(boolean wanted) {
    flushWanted |= wanted;
  }

  void run() {
    Handle handle = file.handles.meeting(Handles.Need.WRITE);
    if (running || handle == null || salvage.isUnderWay() || lazy.isBusy()) {
      return;
    }
    running = true;
    try {
      boolean all = hurried || file.writeBack.isDraining();
      UnsentRanges unsent = file.data.unsent();
      int maxWrite = handle.connection().info().maxWrite();
      Range range;
      while (underWay < MAX_REQUESTS
          && handle.equals(file.ready())
          && !salvage.isUnderWay()
          && (range = unsent.take(maxWrite, !all)) != null) {
        new Transfer(handle, file.data.unsentBytes(range)).send();
      }
      if (isIdle() && unsent.isEmpty() && lazy.exists()) {
        lazy.retire();
      } else if (isIdle() && unsent.isEmpty() && all && stamp.isPending()) {
        new Transfer(handle, null).send();
      }
    } finally {
      running = false;
    }
  }

  /** One compound: a write, if there is data, then the stamp, then perhaps a flush. */
  private final class Transfer {
    private final Handle handle;
    private final @Nullable Slices bytes;
    private final long sentAt = volume.env.nanoTime();
    private final long number = ++transfers;
    private final long time;
    private final boolean compounded;
    private final @Nullable Request<Integer> write;
    private final Request<Boolean> stamping;
    private final @Nullable Request<Boolean> flush;

    Transfer(Handle handle, @Nullable Slices bytes) {
      this.handle = handle;
      this.bytes = bytes;
      compounded = !handle.connection().sendsWritesAlone();
      write = bytes == null ? null : write(handle.id(), bytes);
      HandleId target = bytes == null ? handle.id() : HandleId.PREVIOUS;
      // The journal knows the times that it may find on the server, so only those are sent.
      time = lazy.exists() ? lazy.time() : node.meta.modified;
      if (time == node.meta.modified && (!lazy.exists() || stamp.isOnlyModified())) {
        stamping = stamp.request(target, isIdle());
      } else {
        stamping = Requests.setBasic(target, null, null, time, null);
        stamp.outdated();
      }
      boolean last = isIdle() && !file.data.unsent().hasWaiting();
      flush = flushWanted && last ? Requests.flush(HandleId.PREVIOUS) : null;
      flushWanted = false;
    }

    void send() {
      Request<?>[] parts =
          Stream.of(write, stamping, flush).filter(Objects::nonNull).toArray(Request<?>[]::new);
      underWay++;
      active();
      node.unsynced |= bytes != null;
      baseline.sending(Long.MAX_VALUE, bytes == null ? 0 : bytes.range().end(), time);
      Replies.when(this::replied, parts);
      handle.connection().send(parts);
    }

    private void replied() {
      if (write != null && Replies.is(Replies.failure(write), NtStatus.FILE_LOCK_CONFLICT)) {
        volume.workers.run(this::writePastOwnLocks);
      } else {
        end(write);
      }
    }

    private void writePastOwnLocks() {
      Request<Integer> again = write;
      try {
        again = file.locks.writePastOwn(handle, requireNonNull(bytes), requireNonNull(write));
      } finally {
        synchronized (node) {
          stamp.outdated();
        }
        end(again);
      }
    }

    private void end(@Nullable Request<Integer> written) {
      synchronized (node) {
        underWay--;
        active();
        boolean whole = written == null || endWrite(written, requireNonNull(bytes));
        if (whole) {
          endStamp();
        }
        if (whole
            && Objects.equals(written, write)
            && flush != null
            && Replies.failure(stamping) == null) {
          endFlush(Replies.failure(flush));
        }
        salvage.startIfIdle();
        run();
        if (!file.writeBack.isPending()) {
          salvage.allDelivered();
          file.parking.settle();
        }
        node.notifyAll();
      }
      synchronized (volume.dirtyRoom) {
        volume.dirtyRoom.notifyAll();
      }
    }

    private boolean endWrite(Request<Integer> written, Slices sent) {
      Range range = sent.range();
      sent.close();
      Integer count = Replies.value(written);
      long end =
          count == null || count < 0 || count > range.length()
              ? range.start()
              : range.start() + count;
      if (end > range.start()) {
        file.data.delivered(new Range(range.start(), end), !writes.isStream());
        baseline.delivered(end);
        volume.transferred(volume.writeWindow, end - range.start(), sentAt);
        delivered++;
      }
      if (end < range.end()) {
        file.data.unsent().returned(new Range(end, range.end()));
        stamp.outdated();
      }
      if (end == range.start()) {
        ShareException failure = Replies.failure(written);
        if (failure instanceof LinkLostException) {
          interrupted.add(range);
        }
        failed(
            failure != null ? failure : new ShareException(Errno.EIO, "the server took no bytes"));
      }
      return end == range.end();
    }

    private void endStamp() {
      ShareException failure = Replies.failure(stamping);
      if (failure instanceof LinkLostException || Replies.is(failure, NtStatus.FILE_CLOSED)) {
        stamp.outdated();
        if (bytes != null) {
          interrupted.add(bytes.range());
        }
        failed(requireNonNull(failure));
        return;
      }
      if (failure != null) {
        baseline.unstamped();
        if (stamp.isExplicit()) {
          salvage.report(failure, false);
        }
      }
      if (isIdle()) {
        stamp.arrived();
        if (failure == null && !stamp.isPending()) {
          baseline.settled(time);
        }
      }
    }

    private void endFlush(@Nullable ShareException failure) {
      if (failure == null) {
        node.unsynced &= number != transfers;
      } else {
        salvage.reportIfRefusedFlush(failure);
      }
    }

    private void failed(ShareException failure) {
      if (failure instanceof LinkLostException) {
        baseline.interrupted();
      } else if (Replies.is(failure, NtStatus.FILE_CLOSED)) {
        file.handles.closedByServer(handle);
      } else if (!(compounded && mustTravelAlone(handle.connection(), failure))) {
        salvage.failed(failure, false);
      }
    }
  }

  /** Whether a write that was sent in a compound failed for just that reason. */
  static boolean mustTravelAlone(Connection connection, ShareException failure) {
    return Replies.is(failure, NtStatus.INTERNAL_ERROR) && connection.sendsWritesAlone();
  }

  static Request<Integer> write(HandleId handle, Slices bytes) {
    return Requests.write(
        handle, bytes.range().start(), bytes.buffers().toArray(ByteBuffer[]::new));
  }
}
