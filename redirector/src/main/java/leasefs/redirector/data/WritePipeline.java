package leasefs.redirector.data;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import leasefs.cache.FileData;
import leasefs.cache.Range;
import leasefs.cache.Run;
import leasefs.cache.Slices;
import leasefs.redirector.Changes;
import leasefs.redirector.Errno;
import leasefs.redirector.ShareException;
import leasefs.redirector.env.Env;
import leasefs.redirector.env.Workers;
import leasefs.redirector.handle.ServerOpen;
import leasefs.redirector.names.RemoteNode;
import leasefs.redirector.session.Replies;
import leasefs.redirector.state.Baseline;
import leasefs.redirector.state.Handle;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.NtStatus;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import org.jspecify.annotations.Nullable;

/** Holds a file's unsent data, and sends it many requests at a time. It never waits. */
public final class WritePipeline {
  private static final int MAX_REQUESTS = 64;

  /** Repeats a write that a lock stopped, on a worker, and returns the request that counts. */
  public interface LockedWrites {
    Request<Integer> writePastOwnLocks(Handle handle, Slices bytes, Request<Integer> refused);
  }

  /** Hears of replies, under the node's monitor. */
  interface Listener {
    void refused(ShareException cause);

    /** The server took the data, but not the times or the FLUSH behind it. */
    void lateError(ShareException cause);

    void transferEnded();
  }

  private final Env env;
  private final Workers workers;
  private final CacheMemory memory;
  private final RemoteNode node;
  private final ServerOpen server;
  private final Baseline baseline;
  private final LockedWrites locks;

  @GuardedBy("node")
  private final FileData data;

  @GuardedBy("node")
  private final PendingTimes times;

  @GuardedBy("node")
  private final Run writes = new Run();

  /** The writes that were under way when the link last went down. */
  @GuardedBy("node")
  private final List<Range> interrupted = new ArrayList<>(0);

  // Changed under the node's monitor.
  private final AtomicInteger underWay = new AtomicInteger();
  private final AtomicLong transfers = new AtomicLong();
  private volatile long lastSentAt;
  private volatile long lastDeliveredAt;

  public WritePipeline(
      Env env,
      Workers workers,
      CacheMemory memory,
      RemoteNode node,
      ServerOpen server,
      Baseline baseline,
      FileData data,
      LockedWrites locks) {
    this.env = env;
    this.workers = workers;
    this.memory = memory;
    this.node = node;
    this.server = server;
    this.baseline = baseline;
    this.data = data;
    this.locks = locks;
    times = new PendingTimes(node);
  }

  public static Request<Integer> write(HandleId handle, Slices bytes) {
    return Requests.write(
        handle, bytes.range().start(), bytes.buffers().toArray(ByteBuffer[]::new));
  }

  /** Whether a write that was sent in a compound failed for just that reason. */
  static boolean mustTravelAlone(Connection connection, ShareException failure) {
    return Replies.is(failure, NtStatus.INTERNAL_ERROR) && connection.sendsWritesAlone();
  }

  public boolean isIdle() {
    return underWay.get() == 0;
  }

  /** When a change was last sent or answered. */
  public long lastSentAt() {
    return lastSentAt;
  }

  /** Notes that a change was just sent or answered. */
  public void active() {
    lastSentAt = env.nanoTime();
  }

  long lastDeliveredAt() {
    return lastDeliveredAt;
  }

  public long unsentBytes() {
    synchronized (node) {
      return data.unsent().bytes();
    }
  }

  /** Whether the server has every byte, though perhaps not the times. */
  boolean hasDeliveredData() {
    synchronized (node) {
      return isIdle() && data.unsent().isEmpty();
    }
  }

  boolean hasDeliveredAll() {
    synchronized (node) {
      return hasDeliveredData() && !times.isPending();
    }
  }

  /** Whether the server's read-only bit may differ from the one that programs see. */
  public boolean isReadOnlyPending() {
    synchronized (node) {
      return times.hasReadOnly();
    }
  }

  /** Whether there are bytes that no request has taken yet. */
  boolean hasBacklog() {
    synchronized (node) {
      return data.unsent().hasWaiting();
    }
  }

  void add(Range range, ByteBuffer bytes) {
    synchronized (node) {
      writes.add(range);
      data.write(range.start(), bytes);
      node.meta().written(range);
      times.changed(null);
    }
  }

  void add(Changes changes) {
    synchronized (node) {
      node.meta().apply(changes);
      times.changed(changes);
    }
  }

  void discard() {
    synchronized (node) {
      data.abandonUnsent();
      times.clear();
    }
  }

  /**
   * The first bytes of each write that the loss of the link interrupted, by its range. They are
   * empty if a later reply has shown the server to have them.
   */
  public Map<Range, ByteBuffer> sampleInterrupted(int length) {
    synchronized (node) {
      Map<Range, ByteBuffer> samples = new LinkedHashMap<>();
      for (Range write : interrupted) {
        Range range = new Range(write.start(), Math.min(write.end(), write.start() + length));
        ByteBuffer sample = ByteBuffer.allocate(length);
        if (data.unsent().covers(range)) {
          try (Slices bytes = data.unsentBytes(range)) {
            bytes.buffers().forEach(sample::put);
          }
        }
        samples.put(write, sample.flip());
      }
      return samples;
    }
  }

  public void reconnected() {
    synchronized (node) {
      interrupted.clear();
    }
  }

  /**
   * Sends one compound: a write, if there is data, then the times, then perhaps a FLUSH. Returns
   * false if there is nothing to send, or no room.
   *
   * @param all whether to send more than full requests
   * @param journalled see {@link PendingTimes#request}
   */
  boolean sendNext(
      Handle handle, boolean all, boolean flush, @Nullable Long journalled, Listener listener) {
    synchronized (node) {
      int maxWrite = handle.connection().info().maxWrite();
      Range range = underWay.get() < MAX_REQUESTS ? data.unsent().take(maxWrite, !all) : null;
      if (range == null
          && !(all && hasDeliveredData() && times.isPending() && journalled == null)) {
        return false;
      }
      Slices bytes = range == null ? null : data.unsentBytes(range);
      Transfer transfer =
          new Transfer(
              handle,
              bytes,
              bytes == null ? null : write(handle.id(), bytes),
              times.request(bytes == null ? handle.id() : HandleId.PREVIOUS, journalled, isIdle()),
              flush && isIdle() && !hasBacklog() ? Requests.flush(HandleId.PREVIOUS) : null,
              journalled == null ? node.meta().modified() : journalled,
              !handle.connection().sendsWritesAlone(),
              transfers.incrementAndGet(),
              env.nanoTime());
      Request<?>[] parts =
          Stream.of(transfer.write, transfer.setTimes, transfer.flush)
              .filter(Objects::nonNull)
              .toArray(Request<?>[]::new);
      underWay.incrementAndGet();
      active();
      if (range != null) {
        node.meta().changeSent();
      }
      baseline.sending(Long.MAX_VALUE, range == null ? 0 : range.end(), transfer.time);
      Replies.when(() -> replied(transfer, listener), parts);
      handle.connection().send(parts);
      return true;
    }
  }

  private record Transfer(
      Handle handle,
      @Nullable Slices bytes,
      @Nullable Request<Integer> write,
      Request<Boolean> setTimes,
      @Nullable Request<Boolean> flush,
      long time,
      boolean compounded,
      long number,
      long sentAt) {}

  private void replied(Transfer sent, Listener listener) {
    Request<Integer> write = sent.write;
    if (write == null || !Replies.is(Replies.failure(write), NtStatus.FILE_LOCK_CONFLICT)) {
      end(sent, write, false, listener);
      return;
    }
    workers.run(
        () -> {
          Request<Integer> again = write;
          try {
            again = locks.writePastOwnLocks(sent.handle, requireNonNull(sent.bytes), write);
          } finally {
            end(sent, again, true, listener);
          }
        });
  }

  private void end(
      Transfer sent, @Nullable Request<Integer> write, boolean repeated, Listener listener) {
    synchronized (node) {
      underWay.decrementAndGet();
      active();
      if (repeated) {
        times.outdated();
      }
      boolean whole = write == null || endWrite(sent, write, listener);
      if (whole) {
        endTimes(sent, listener);
      }
      if (sent.flush != null) {
        endFlush(sent, sent.flush, whole && !repeated, listener);
      }
      listener.transferEnded();
    }
    memory.roomMade();
  }

  /** Returns whether the server took all of it. */
  @GuardedBy("node")
  private boolean endWrite(Transfer sent, Request<Integer> write, Listener listener) {
    Range range = requireNonNull(sent.bytes).range();
    sent.bytes.close();
    int count = Objects.requireNonNullElse(Replies.value(write), 0);
    long end = range.start() + count;
    if (count > 0) {
      data.delivered(new Range(range.start(), end), !writes.isStream());
      baseline.delivered(end);
      lastDeliveredAt = env.nanoTime();
      long roundTrip = sent.handle.connection().info().roundTripNanos();
      memory.writeWindow().transferred(count, lastDeliveredAt - sent.sentAt, roundTrip);
    }
    if (end < range.end()) {
      data.unsent().returned(new Range(end, range.end()));
      times.outdated();
    }
    ShareException failure = Replies.failure(write);
    if (Replies.isHandleLost(failure)) {
      handleLost(sent);
    } else if (count == 0 && failure == null) {
      listener.refused(new ShareException(Errno.EIO, "the server took no bytes"));
    } else if (failure != null
        && !(sent.compounded && mustTravelAlone(sent.handle.connection(), failure))) {
      listener.refused(failure);
    }
    return end == range.end();
  }

  @GuardedBy("node")
  private void endTimes(Transfer sent, Listener listener) {
    ShareException failure = Replies.failure(sent.setTimes);
    if (Replies.isHandleLost(failure)) {
      times.outdated();
      handleLost(sent);
      return;
    }
    if (failure != null) {
      baseline.timeRefused();
      if (times.isExplicit() && !Replies.isMissing(failure)) {
        listener.lateError(failure);
      }
    }
    if (isIdle()) {
      times.arrived();
      if (failure == null && !times.isPending()) {
        baseline.settled(sent.time);
      }
    }
  }

  /** A server tells of a failed flush only once, so it counts even if the data is sent again. */
  @GuardedBy("node")
  private void endFlush(Transfer sent, Request<Boolean> flush, boolean covers, Listener listener) {
    ShareException before = Replies.failure(sent.setTimes);
    ShareException failure = Replies.failure(flush);
    if (failure == null) {
      if (covers && before == null && sent.number == transfers.get()) {
        node.meta().flushed();
      }
      return;
    }
    // The rest of a compound can inherit a failure, or be refused because of it.
    boolean inherited =
        before != null && (before.errno() == failure.errno() || failure.errno() == Errno.EINVAL);
    if (!inherited && !Replies.isHandleLost(failure)) {
      listener.lateError(failure);
    }
  }

  @GuardedBy("node")
  private void handleLost(Transfer sent) {
    if (sent.bytes != null) {
      interrupted.add(sent.bytes.range());
    }
    baseline.interrupted();
    server.close(sent.handle);
  }
}
