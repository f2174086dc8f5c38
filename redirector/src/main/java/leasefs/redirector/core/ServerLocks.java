package leasefs.redirector.core;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableSet;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.stream.Stream;
import leasefs.cache.LockTable;
import leasefs.cache.Range;
import leasefs.cache.RangeSet;
import leasefs.cache.Slices;
import leasefs.redirector.ShareException;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.LockRange;
import leasefs.redirector.wire.NtStatus;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import leasefs.redirector.wire.StatusException;

/**
 * The ranges that we hold locked on the server. They are mandatory, never merge or split, and must
 * be released exactly as they were taken. The caller holds the lock gate; this class takes the
 * monitor itself.
 */
final class ServerLocks {
  /** One range, and the handle that holds it. */
  record Held(Handle handle, LockRange lock) {
    Range range() {
      return new Range(lock.start(), lock.end());
    }

    /**
     * A server grants a handle a shared lock on top of its exclusive one, and a release then ends
     * the exclusive one. So the two kinds must never be asked for in an unknown order.
     */
    boolean mayStackWith(LockTable.Held other) {
      return lock.exclusive() != other.exclusive() && range().overlaps(other.range());
    }
  }

  /** Enough for a database's few lock bytes, without making a request long. */
  private static final int MAX_SEAMS = 32;

  private final RemoteFile file;
  private final List<Held> held = new ArrayList<>(0);

  /** Handles that a later one has replaced, and that stay open for their locks. */
  private final List<Handle> earlier = new ArrayList<>(0);

  /** Where the locks began and ended before they merged, which is where programs release them. */
  private final NavigableSet<Long> seams = new TreeSet<>();

  /** Set when a request went unanswered, so that the server's locks may differ from this list. */
  private boolean unsure;

  ServerLocks(RemoteFile file) {
    this.file = file;
  }

  List<Held> held() {
    synchronized (file.node) {
      return List.copyOf(held);
    }
  }

  /** Notes the edges of a new table's locks. The caller holds the monitor. */
  void noteSeams(LockTable table) {
    if (table.isEmpty()) {
      seams.clear();
    }
    for (LockTable.Held lock : table.locks()) {
      if (seams.size() < MAX_SEAMS) {
        seams.add(lock.range().start());
        seams.add(lock.range().end());
      }
    }
  }

  boolean isUnsure() {
    return unsure;
  }

  void doubt() {
    unsure = true;
  }

  /** Notes what the server has granted, unless the handle has ended since. */
  void add(Handle handle, List<LockRange> locks) {
    synchronized (file.node) {
      if (handle.equals(file.handle()) || earlier.contains(handle)) {
        locks.forEach(lock -> held.add(new Held(handle, lock)));
      } else {
        unsure = true;
      }
    }
  }

  private void forget(Predicate<Held> which) {
    synchronized (file.node) {
      held.removeIf(which);
    }
  }

  /** Takes over a handle that a later one replaces. The caller holds only the monitor. */
  void replaced(Handle handle) {
    earlier.add(handle);
    closeIdleHandles();
  }

  /**
   * Closes earlier handles without locks, unless the gate's holder may be taking one. The caller
   * holds only the monitor.
   */
  void closeIdleHandles() {
    if (!file.locks.gate.isHeld()) {
      closeEarlier(this::isIdle);
    }
  }

  private boolean isIdle(Handle handle) {
    return held.stream().noneMatch(lock -> lock.handle.equals(handle));
  }

  /**
   * Notes that the file has lost its handle. The server keeps the locks of a reclaimable one. The
   * caller holds only the monitor.
   */
  void handleClosed(Handle closed, boolean reclaimable) {
    closeEarlier(handle -> true);
    held.removeIf(lock -> !reclaimable || !lock.handle.equals(closed));
    unsure &= reclaimable;
  }

  private void closeEarlier(Predicate<Handle> which) {
    for (Handle handle : earlier.stream().filter(which).toList()) {
      earlier.remove(handle);
      if (handle.connection().isAlive()) {
        file.handles.close(handle);
      }
    }
  }

  /** Moves what a lost handle held to its successor, or forgets it. */
  void restore(Handle handle, boolean reclaimed) {
    synchronized (file.node) {
      List<LockRange> kept = reclaimed ? held.stream().map(Held::lock).toList() : List.of();
      held.clear();
      kept.forEach(lock -> held.add(new Held(handle, lock)));
      unsure = false;
    }
  }

  /**
   * Makes the server hold what a table needs. New ranges are taken before old ones are released.
   * Only an exclusive range that overlaps an old one must wait for its release, and follows it in
   * the same compound.
   *
   * @return false if another client is in the way; some old ranges may be released by then
   */
  boolean reconcile(Call call, Handle handle, LockTable table) throws ShareException {
    RangeSet shared = table.union(false);
    RangeSet exclusive = table.union(true);
    List<Held> surplus = new ArrayList<>();
    List<Held> kept = new ArrayList<>();
    for (Held lock : held()) {
      boolean needed =
          lock.lock.exclusive()
              ? exclusive.covers(lock.range())
              : shared.covers(lock.range()) && lock.handle.equals(handle);
      (needed ? kept : surplus).add(lock);
    }
    kept.forEach(lock -> (lock.lock.exclusive() ? exclusive : shared).remove(lock.range()));
    List<LockRange> before = new ArrayList<>();
    List<LockRange> after = new ArrayList<>();
    for (LockRange lock :
        Stream.concat(locks(shared, false), locks(exclusive, true).flatMap(this::atSeams))
            .toList()) {
      (surplus.stream().anyMatch(old -> blocks(old, lock, handle)) ? after : before).add(lock);
    }
    if (!before.isEmpty() && !exchange(call, handle, List.of(), before)) {
      return false;
    }
    for (Held old : surplus) {
      if (!old.handle.equals(handle)) {
        exchange(call, old.handle, List.of(old), List.of());
      }
    }
    synchronized (file.node) {
      // Where a range was held twice, Samba keeps the lock on its disk until the handle closes.
      closeEarlier(old -> !old.equals(handle) && isIdle(old));
    }
    surplus.removeIf(old -> !old.handle.equals(handle));
    return (surplus.isEmpty() && after.isEmpty()) || exchange(call, handle, surplus, after);
  }

  private static Stream<LockRange> locks(RangeSet ranges, boolean exclusive) {
    return ranges.ranges().stream().map(r -> new LockRange(r.start(), r.end(), exclusive));
  }

  /** Splits an exclusive lock, because a part of one cannot be released without a gap. */
  private Stream<LockRange> atSeams(LockRange lock) {
    List<LockRange> parts = new ArrayList<>();
    long start = lock.start();
    synchronized (file.node) {
      for (long seam : seams.subSet(lock.start(), false, lock.end(), false)) {
        parts.add(new LockRange(start, seam, true));
        start = seam;
      }
    }
    parts.add(new LockRange(start, lock.end(), true));
    return parts.stream();
  }

  /** A handle may put a shared lock on top of its own exclusive one, but not the other way. */
  private static boolean blocks(Held old, LockRange lock, Handle handle) {
    return old.range().overlaps(new Range(lock.start(), lock.end()))
        && (lock.exclusive() || (old.lock.exclusive() && !old.handle.equals(handle)));
  }

  /** Releases some ranges and takes others, in one compound. Returns whether it got them. */
  @CanIgnoreReturnValue
  private boolean exchange(Call call, Handle handle, List<Held> release, List<LockRange> take)
      throws ShareException {
    List<Request<?>> parts = new ArrayList<>();
    if (!release.isEmpty()) {
      parts.add(Requests.unlock(handle.id(), release.stream().map(Held::lock).toList()));
    }
    if (!take.isEmpty()) {
      parts.add(Requests.lock(parts.isEmpty() ? handle.id() : HandleId.PREVIOUS, take, false));
    }
    send(call, handle, parts);
    forget(lock -> release.stream().anyMatch(released -> isSame(released, lock)));
    return take.isEmpty() || took(handle, parts.get(parts.size() - 1), take);
  }

  @SuppressWarnings("ReferenceEquality") // The same range can be held twice.
  private static boolean isSame(Held a, Held b) {
    return a == b;
  }

  /** Whether another client holds a lock that conflicts with this one. */
  boolean isTaken(Call call, Handle handle, LockRange lock) throws ShareException {
    Request<Boolean> attempt = Requests.lock(handle.id(), List.of(lock), false);
    send(call, handle, List.of(attempt, Requests.unlock(HandleId.PREVIOUS, List.of(lock))));
    return !took(handle, attempt, List.of());
  }

  /** Repeats a write that our own shared locks stopped, by releasing them around it. */
  Request<Integer> writePast(Call call, Handle handle, Slices bytes) throws ShareException {
    List<Held> own =
        held().stream()
            .filter(lock -> lock.handle.equals(handle) && !lock.lock.exclusive())
            .filter(lock -> lock.range().overlaps(bytes.range()))
            .toList();
    if (own.isEmpty()) {
      // The lock may have been ours, and have been released since.
      Request<Integer> again = Pump.write(handle.id(), bytes);
      send(call, handle, List.of(again));
      return again;
    }
    List<LockRange> locks = own.stream().map(Held::lock).toList();
    Request<Integer> write = Pump.write(HandleId.PREVIOUS, bytes);
    Request<Boolean> relock = Requests.lock(HandleId.PREVIOUS, locks, false);
    send(call, handle, List.of(Requests.unlock(handle.id(), locks), write, relock));
    if (Replies.value(relock) == null) {
      forget(own::contains);
    }
    return write;
  }

  private boolean took(Handle handle, Request<?> request, List<LockRange> locks)
      throws ShareException {
    ShareException failure = Replies.failure(request);
    if (failure == null) {
      add(handle, locks);
    } else if (!Replies.is(failure, NtStatus.LOCK_NOT_GRANTED, NtStatus.FILE_LOCK_CONFLICT)) {
      throw failure;
    }
    return failure == null;
  }

  /** Waits for every part. Without an answer, only a new connection makes our locks known again. */
  private void send(Call call, Handle handle, List<Request<?>> parts) throws ShareException {
    handle.connection().send(parts.toArray(Request<?>[]::new));
    for (Request<?> part : parts) {
      try {
        call.result(part.reply());
      } catch (StatusException answered) {
        // The caller reads the reply.
      } catch (ShareException e) {
        synchronized (file.node) {
          unsure = true;
        }
        handle.connection().abort("a lock request went unanswered");
        throw e;
      }
    }
  }
}
