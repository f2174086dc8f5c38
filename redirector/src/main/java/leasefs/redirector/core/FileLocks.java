package leasefs.redirector.core;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.UnaryOperator;
import leasefs.cache.LockTable;
import leasefs.cache.RangeSet;
import leasefs.cache.Slices;
import leasefs.redirector.Errno;
import leasefs.redirector.FileLock;
import leasefs.redirector.Printable;
import leasefs.redirector.ShareException;
import leasefs.redirector.wire.Request;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The advisory locks of one file. Under the write right they live only in a table. Otherwise the
 * server holds their union, through the file's one handle.
 */
final class FileLocks {
  private static final Logger LOG = LoggerFactory.getLogger(FileLocks.class);

  /** A change of the table. Null means that a local lock is in the way. */
  interface Edit {
    @Nullable LockTable apply(LockTable table);
  }

  /** How an edit ended. */
  enum Result {
    DONE,
    BLOCKED_HERE,
    BLOCKED_BY_ANOTHER_CLIENT
  }

  final LockWaiters waiters;
  final ServerLocks server;
  final Gate gate;

  private final RemoteFile file;
  private final RemoteNode node;
  private final Volume volume;
  private LockTable table = LockTable.EMPTY;

  /** How many locks are in the table while the cache above may still hold older data. */
  private int dropsDue;

  FileLocks(RemoteFile file) {
    this.file = file;
    this.node = file.node;
    this.volume = file.volume;
    server = new ServerLocks(file);
    gate = new Gate(node, server::closeIdleHandles);
    waiters = new LockWaiters(file);
  }

  LockTable table() {
    return table;
  }

  /**
   * Changes the table, and the server's locks with it. Data is published before an exclusive lock
   * ends, and caches are dropped after a lock is taken.
   *
   * @param commit asked under the monitor, as the table changes; if it refuses, the edit is undone
   */
  @CanIgnoreReturnValue
  Result edit(Call call, Edit edit, BooleanSupplier commit) throws ShareException {
    Drop drop = new Drop();
    try {
      return edit(call, edit, commit, drop);
    } finally {
      drop.perform();
    }
  }

  private Result edit(Call call, Edit edit, BooleanSupplier commit, Drop drop)
      throws ShareException {
    while (true) {
      boolean publish;
      Handles.Need need;
      synchronized (node) {
        LockTable next = edit.apply(table);
        if (next == null) {
          return Result.BLOCKED_HERE;
        }
        // An exclusive lock on a handle for reading would stop the writes through a later one.
        need = file.hasWriters() && guardsData(next) ? Handles.Need.WRITE : Handles.Need.UNGUARDED;
        if (isLocal(need) || (next.locks().equals(table.locks()) && !waiters.hasGrants())) {
          volume.counters.requestsSaved.increment();
          setTable(commit.getAsBoolean() ? next : table);
          drop.dueIf(dropsDue > 0);
          return Result.DONE;
        }
        publish = file.hasWriters() && !table.isEmpty();
      }
      if (publish) {
        volume.listener.dropData(node);
      }
      file.writeBack.drain(call);
      Result result =
          file.handles
              .using(
                  call,
                  need,
                  handle -> Optional.ofNullable(editOnServer(call, handle, edit, commit, drop)))
              .orElse(null);
      if (result != null) {
        return result;
      }
    }
  }

  private static boolean guardsData(LockTable table) {
    return table.locks().stream()
        .anyMatch(lock -> lock.exclusive() && lock.range().start() < FileLock.END);
  }

  private boolean isLocal(Handles.Need need) {
    return !volume.options.serverLocks()
        || (file.rights().write()
            && (need != Handles.Need.WRITE || file.writeBack.canSend())
            && !gate.isHeld()
            && server.held().isEmpty()
            && !waiters.hasGrants());
  }

  /** Returns null if it must be tried again. */
  private @Nullable Result editOnServer(
      Call call, Handle handle, Edit edit, BooleanSupplier commit, Drop drop)
      throws ShareException {
    try (Pass pass = gate.enter(call)) {
      LockTable before;
      LockTable next;
      synchronized (node) {
        if (!handle.equals(file.ready())) {
          return null;
        }
        before = table;
        next = edit.apply(before);
      }
      if (next == null) {
        return Result.BLOCKED_HERE;
      }
      boolean granted = false;
      boolean committed = false;
      try {
        granted = reconcile(handle, next);
        synchronized (node) {
          if (!handle.equals(file.ready())) {
            server.doubt();
            committed = true;
            return null;
          }
          committed = granted && commit.getAsBoolean();
          setTable(committed ? next : table);
          // The break for another client's last write may still be on its way.
          boolean suspect = committed && takesMore(before, next) && !file.rights().write();
          if (suspect) {
            file.surrender();
            node.expire();
          }
          drop.dueIf(suspect || (committed && dropsDue > 0));
        }
      } finally {
        if (!committed && handle.connection().isAlive()) {
          reconcileOrLose(handle);
        }
      }
      return granted ? Result.DONE : Result.BLOCKED_BY_ANOTHER_CLIENT;
    }
  }

  private static boolean takesMore(LockTable before, LockTable next) {
    RangeSet held = before.union(false);
    before.union(true).ranges().forEach(held::add);
    return next.locks().stream().anyMatch(lock -> !held.covers(lock.range()));
  }

  /**
   * Has the cache above drop its data before an edit returns. That waits for the file's reads and
   * writes, which may need the lock gate, so it comes after the gate is left.
   */
  private final class Drop {
    private boolean due;

    /** Called at most once, under the monitor. */
    void dueIf(boolean stale) {
      due = stale;
      dropsDue += stale ? 1 : 0;
    }

    void perform() {
      if (due) {
        try {
          volume.listener.dropData(node);
        } finally {
          synchronized (node) {
            dropsDue--;
          }
        }
      }
    }
  }

  /** Sends the locks that were kept under the write right. A guard would take them with it. */
  void push(Call call) throws ShareException {
    synchronized (node) {
      if (!volume.options.serverLocks()
          || (table.isEmpty()
              && !gate.isHeld()
              && server.held().isEmpty()
              && !waiters.hasGrants())) {
        return;
      }
    }
    boolean pushed = false;
    while (!pushed) {
      pushed =
          file.handles.using(
              call,
              Handles.Need.UNGUARDED,
              handle -> {
                try (Pass pass = gate.enter(call)) {
                  synchronized (node) {
                    if (!handle.equals(file.ready())) {
                      return false;
                    }
                  }
                  reconcileOrLose(handle);
                  return true;
                }
              });
    }
  }

  /** Repeats a write that a lock stopped, and returns the request that counts. */
  Request<Integer> writePastOwn(Handle handle, Slices bytes, Request<Integer> refused) {
    Call call = Call.steady(volume);
    try (Pass pass = gate.enter(call)) {
      // This moves the shared locks of an earlier handle to the one that can release them.
      reconcileOrLose(handle);
      Request<Integer> write = server.writePast(call, handle, bytes);
      reconcileOrLose(handle);
      return write;
    } catch (ShareException e) {
      if (handle.connection().isAlive()) {
        return refused;
      }
      // This fails at once, as a write does that was under way when the link went down.
      Request<Integer> lost = Pump.write(handle.id(), bytes);
      handle.connection().send(lost);
      return lost;
    }
  }

  /** Whether we know which locks the server has kept for a lost handle. */
  boolean areKnown(Call call) throws ShareException {
    try (Pass pass = gate.enter(call)) {
      synchronized (node) {
        return !server.isUnsure() && !waiters.hasRequests();
      }
    }
  }

  /**
   * Takes the locks again on a new handle. Returns false if they are lost.
   *
   * @param changed whether another client has changed the file, which a lock should have prevented
   */
  boolean restore(Call call, boolean reclaimed, boolean changed) throws ShareException {
    try (Pass pass = gate.enter(call)) {
      Handle handle;
      synchronized (node) {
        handle = file.handle();
        if (handle == null) {
          return true;
        }
        server.restore(handle, reclaimed);
        if (table.isEmpty() && server.held().isEmpty()) {
          return true;
        }
        if (changed && !reclaimed && volume.options.serverLocks()) {
          lose("another client changed the file while the server did not hold the lock");
          return false;
        }
        if (!volume.options.serverLocks()
            || (requireNonNull(file.lease()).rights().write() && server.held().isEmpty())) {
          return true;
        }
      }
      return reconcileOrLose(handle);
    }
  }

  /** Ends all locks, and fails the opens that held them. */
  void lose(String why) {
    if (table.isEmpty()) {
      return;
    }
    String message = "lost a lock on " + node.path() + ": " + why;
    LOG.error(Printable.of(message));
    for (Descriptor open : file.opens) {
      if (table.locks().stream().anyMatch(lock -> lock.via() == open.number)) {
        open.errors.end(new ShareException(Errno.EIO, message));
      }
    }
    setTable(LockTable.EMPTY);
  }

  /** Releases locks. If the server cannot be told now, they still end here. */
  void release(Call call, UnaryOperator<LockTable> release) throws ShareException {
    synchronized (node) {
      if (table.isEmpty()) {
        return;
      }
    }
    try {
      if (edit(call, release::apply, () -> true) == Result.DONE) {
        return;
      }
      throw new ShareException(
          Errno.ENOLCK, "another client took the rest of a lock on " + node.path());
    } catch (ShareException e) {
      synchronized (node) {
        setTable(release.apply(table));
      }
      volume.workers.run(this::tidy);
      throw e;
    }
  }

  /** Releases what the server holds beyond the table, once it can be reached. */
  void tidy() {
    try {
      Call call = Call.of(volume);
      file.writeBack.drain(call);
      push(call);
    } catch (ShareException e) {
      LOG.debug("cannot release the locks of {} yet", node);
    }
  }

  @CanIgnoreReturnValue
  private boolean reconcileOrLose(Handle handle) throws ShareException {
    LockTable wanted;
    synchronized (node) {
      wanted = table;
    }
    if (reconcile(handle, wanted)) {
      return true;
    }
    synchronized (node) {
      lose("another client took it");
    }
    reconcile(handle, LockTable.EMPTY);
    return false;
  }

  @CanIgnoreReturnValue
  private boolean reconcile(Handle handle, LockTable wanted) throws ShareException {
    Call steady = Call.steady(volume);
    waiters.settle(steady, asked -> wanted.locks().stream().anyMatch(asked::mayStackWith));
    return server.reconcile(steady, handle, wanted);
  }

  private void setTable(LockTable next) {
    boolean changed = !next.equals(table);
    table = next;
    server.noteSeams(next);
    if (changed) {
      waiters.wake();
    }
  }
}
