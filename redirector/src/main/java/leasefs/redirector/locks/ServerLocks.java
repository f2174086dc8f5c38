package leasefs.redirector.locks;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableSet;
import java.util.TreeSet;
import java.util.function.Predicate;
import leasefs.cache.LockTable;
import leasefs.cache.Range;
import leasefs.cache.RangeSet;
import leasefs.cache.Slices;
import leasefs.redirector.ShareException;
import leasefs.redirector.data.WritePipeline;
import leasefs.redirector.handle.ServerOpen;
import leasefs.redirector.names.RemoteNode;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Gate;
import leasefs.redirector.session.Replies;
import leasefs.redirector.state.Handle;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.LinkLostException;
import leasefs.redirector.wire.LockRange;
import leasefs.redirector.wire.NtStatus;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import leasefs.redirector.wire.StatusException;

/**
 * The ranges that we hold locked on the server. They are mandatory, never merge or split, and must
 * be released exactly as they were taken. Only the holder of the lock gate sends requests.
 */
public final class ServerLocks {
  /** One range, and the handle that holds it. */
  record Taken(Handle handle, LockRange lock) {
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

  private final RemoteNode node;
  private final ServerOpen server;
  private final Gate gate;

  @GuardedBy("node")
  private final List<Taken> held = new ArrayList<>(0);

  /** Handles that a later one has replaced, and that stay open for their locks. */
  @GuardedBy("node")
  private final List<Handle> earlier = new ArrayList<>(0);

  /** Where the locks began and ended before they merged, which is where programs release them. */
  @GuardedBy("node")
  private final NavigableSet<Long> seams = new TreeSet<>();

  /** Set when a request went unanswered, so that the server's locks may differ from this list. */
  private volatile boolean unsure;

  public ServerLocks(RemoteNode node, ServerOpen server) {
    this.node = node;
    this.server = server;
    gate = new Gate(node, this::closeIdleHandles);
  }

  /** Takes over a handle that a later one replaces. */
  public void superseded(Handle handle) {
    synchronized (node) {
      earlier.add(handle);
      closeEarlier(old -> old.deniesWrite() || (!gate.isHeld() && isIdle(old)));
    }
  }

  /** Notes that the file has lost its handle. The server keeps the locks of a durable one. */
  public void handleEnded(Handle ended, boolean durable) {
    synchronized (node) {
      closeEarlier(handle -> true);
      held.removeIf(lock -> !durable || !lock.handle.equals(ended));
      unsure = unsure && durable;
    }
  }

  /** The lock gate. */
  Gate gate() {
    return gate;
  }

  List<Taken> held() {
    synchronized (node) {
      return List.copyOf(held);
    }
  }

  /** Whether it holds at least what a table needs. */
  boolean covers(LockTable table) {
    RangeSet shared = table.union(false);
    RangeSet exclusive = table.union(true);
    for (Taken lock : held()) {
      (lock.lock.exclusive() ? exclusive : shared).remove(lock.range());
    }
    return shared.isEmpty() && exclusive.isEmpty();
  }

  void noteSeams(LockTable table) {
    synchronized (node) {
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
  }

  boolean isUnsure() {
    return unsure;
  }

  void doubt() {
    unsure = true;
  }

  /** Notes what the server has granted, unless the handle has ended since. */
  void add(Taken lock) {
    synchronized (node) {
      if (lock.handle.equals(server.handle()) || earlier.contains(lock.handle)) {
        held.add(lock);
      } else {
        doubt();
      }
    }
  }

  /** Moves what a lost handle held to its successor after a durable reconnect, or forgets it. */
  void reconnected(Handle handle, boolean durably) {
    synchronized (node) {
      held.removeIf(lock -> !durably);
      held.replaceAll(lock -> new Taken(handle, lock.lock));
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
    List<Taken> surplus = new ArrayList<>();
    List<Taken> kept = new ArrayList<>();
    for (Taken lock : held()) {
      boolean needed =
          lock.lock.exclusive()
              ? exclusive.covers(lock.range())
              : shared.covers(lock.range()) && lock.handle.equals(handle);
      (needed ? kept : surplus).add(lock);
    }
    kept.forEach(lock -> (lock.lock.exclusive() ? exclusive : shared).remove(lock.range()));
    List<LockRange> missing = new ArrayList<>();
    shared.ranges().forEach(range -> missing.add(new LockRange(range.start(), range.end(), false)));
    exclusive.ranges().forEach(range -> splitAtSeams(range, missing));
    List<LockRange> before = new ArrayList<>();
    List<LockRange> after = new ArrayList<>();
    for (LockRange lock : missing) {
      (surplus.stream().anyMatch(old -> blocks(old, lock, handle)) ? after : before).add(lock);
    }
    if (!exchange(call, handle, List.of(), before)) {
      return false;
    }
    for (Taken old : surplus) {
      if (!old.handle.equals(handle)) {
        exchange(call, old.handle, List.of(old), List.of());
      }
    }
    // Where a range was held twice, Samba keeps the lock on its disk until the handle closes.
    closeEarlier(old -> !old.equals(handle) && isIdle(old));
    surplus.removeIf(old -> !old.handle.equals(handle));
    return exchange(call, handle, surplus, after);
  }

  /** Whether another client holds a lock that conflicts with this one. */
  boolean isTaken(Call call, Handle handle, LockRange lock) throws ShareException {
    Request<Boolean> attempt = Requests.lock(handle.id(), List.of(lock), false);
    send(call, handle, List.of(attempt, Requests.unlock(HandleId.PREVIOUS, List.of(lock))));
    return !wasGranted(attempt);
  }

  /** Repeats a write that our own shared locks stopped, by releasing them around it. */
  Request<Integer> writePast(Call call, Handle handle, Slices bytes) throws ShareException {
    List<Taken> own =
        held().stream()
            .filter(lock -> lock.handle.equals(handle) && !lock.lock.exclusive())
            .filter(lock -> lock.range().overlaps(bytes.range()))
            .toList();
    Request<Integer> write =
        WritePipeline.write(own.isEmpty() ? handle.id() : HandleId.PREVIOUS, bytes);
    if (own.isEmpty()) {
      // The lock may have been ours, and have been released since.
      send(call, handle, List.of(write));
      return write;
    }
    List<LockRange> locks = own.stream().map(Taken::lock).toList();
    Request<Boolean> relock = Requests.lock(HandleId.PREVIOUS, locks, false);
    send(call, handle, List.of(Requests.unlock(handle.id(), locks), write, relock));
    forget(Replies.value(relock) == null ? own : List.of());
    return write;
  }

  /** The holder of the gate may be taking a lock on an earlier handle. */
  private void closeIdleHandles() {
    closeEarlier(handle -> !gate.isHeld() && isIdle(handle));
  }

  private boolean isIdle(Handle handle) {
    return held().stream().noneMatch(lock -> lock.handle.equals(handle));
  }

  private void closeEarlier(Predicate<Handle> which) {
    synchronized (node) {
      for (Handle handle : earlier.stream().filter(which).toList()) {
        earlier.remove(handle);
        if (handle.connection().isAlive()) {
          server.sendClose(handle);
        }
      }
    }
  }

  /** The same range can be held twice, and then only one goes. */
  private void forget(List<Taken> released) {
    synchronized (node) {
      released.forEach(held::remove);
    }
  }

  /** Splits an exclusive lock, because a part of one cannot be released without a gap. */
  private void splitAtSeams(Range range, List<LockRange> parts) {
    long start = range.start();
    synchronized (node) {
      for (long seam : seams.subSet(range.start(), false, range.end(), false)) {
        parts.add(new LockRange(start, seam, true));
        start = seam;
      }
    }
    parts.add(new LockRange(start, range.end(), true));
  }

  /** A handle may put a shared lock on top of its own exclusive one, but not the other way. */
  private static boolean blocks(Taken old, LockRange lock, Handle handle) {
    return old.range().overlaps(new Range(lock.start(), lock.end()))
        && (lock.exclusive() || (old.lock.exclusive() && !old.handle.equals(handle)));
  }

  /** Releases some ranges and takes others, in one compound. Returns whether it got them. */
  @CanIgnoreReturnValue
  private boolean exchange(Call call, Handle handle, List<Taken> release, List<LockRange> take)
      throws ShareException {
    List<Request<?>> parts = new ArrayList<>();
    if (!release.isEmpty()) {
      parts.add(Requests.unlock(handle.id(), release.stream().map(Taken::lock).toList()));
    }
    if (!take.isEmpty()) {
      parts.add(Requests.lock(parts.isEmpty() ? handle.id() : HandleId.PREVIOUS, take, false));
    }
    send(call, handle, parts);
    forget(release);
    boolean granted = take.isEmpty() || wasGranted(parts.get(parts.size() - 1));
    take.stream().filter(lock -> granted).forEach(lock -> add(new Taken(handle, lock)));
    return granted;
  }

  private static boolean wasGranted(Request<?> request) throws ShareException {
    ShareException failure = Replies.failure(request);
    if (failure != null
        && !Replies.is(failure, NtStatus.LOCK_NOT_GRANTED, NtStatus.FILE_LOCK_CONFLICT)) {
      throw failure;
    }
    return failure == null;
  }

  /** Waits for every part. Without an answer, only a new connection makes our locks known again. */
  private void send(Call call, Handle handle, List<Request<?>> parts) throws ShareException {
    handle.connection().send(parts.toArray(Request<?>[]::new));
    for (Request<?> part : parts) {
      try {
        call.result(part);
      } catch (StatusException answered) {
        // The caller reads the reply.
      } catch (ShareException e) {
        doubt();
        handle.connection().abort("a lock request went unanswered");
        // Whether to go on waiting is for the program's own call to say.
        throw new LinkLostException(String.valueOf(e.getMessage()));
      }
    }
  }
}
