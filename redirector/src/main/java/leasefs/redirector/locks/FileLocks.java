package leasefs.redirector.locks;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;
import java.util.function.UnaryOperator;
import leasefs.cache.LockTable;
import leasefs.cache.RangeSet;
import leasefs.cache.Slices;
import leasefs.redirector.Errno;
import leasefs.redirector.FileLock;
import leasefs.redirector.OpenFile;
import leasefs.redirector.Printable;
import leasefs.redirector.ShareException;
import leasefs.redirector.data.Flushes;
import leasefs.redirector.data.WritePipeline;
import leasefs.redirector.env.Workers;
import leasefs.redirector.handle.Need;
import leasefs.redirector.handle.Opener;
import leasefs.redirector.handle.ServerOpen;
import leasefs.redirector.names.RemoteNode;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Permit;
import leasefs.redirector.session.Replies;
import leasefs.redirector.session.Session;
import leasefs.redirector.session.Telemetry;
import leasefs.redirector.state.Handle;
import leasefs.redirector.state.Lease;
import leasefs.redirector.state.LocalOpen;
import leasefs.redirector.state.LocalOpens;
import leasefs.redirector.wire.LinkLostException;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.StatusException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The advisory locks of one file. Under the write right they live only in a table. Otherwise the
 * server holds their union, through the file's one handle. Thread-safe.
 */
public final class FileLocks {
  private static final Logger LOG = LoggerFactory.getLogger(FileLocks.class);

  /** A change of the table. Null means that a local lock is in the way. */
  private interface Edit {
    @Nullable LockTable apply(LockTable table);
  }

  /** How an edit ended. */
  public enum Result {
    DONE,
    BLOCKED_HERE,
    BLOCKED_BY_ANOTHER_CLIENT
  }

  private final Session session;
  private final Workers workers;
  private final Telemetry telemetry;
  private final boolean usesServer;
  private final RemoteNode node;
  private final ServerOpen server;
  private final Opener opener;
  private final LocalOpens opens;
  private final Flushes flushes;
  private final ServerLocks taken;
  private final LockWaiters waiters;

  /** Changed under the node's monitor. */
  private volatile LockTable table = LockTable.EMPTY;

  /** How many locks are in the table while the kernel may still hold older data. */
  private final AtomicInteger dropsDue = new AtomicInteger();

  public FileLocks(
      Session session,
      Workers workers,
      Telemetry telemetry,
      boolean usesServer,
      RemoteNode node,
      ServerOpen server,
      Opener opener,
      LocalOpens opens,
      Flushes flushes,
      ServerLocks taken) {
    this.session = session;
    this.workers = workers;
    this.telemetry = telemetry;
    this.usesServer = usesServer;
    this.node = node;
    this.server = server;
    this.opener = opener;
    this.opens = opens;
    this.flushes = flushes;
    this.taken = taken;
    waiters =
        new LockWaiters(
            workers,
            node,
            server,
            taken,
            (lock, commit) -> edit(session.call(), taking(lock), commit),
            this::tidy);
  }

  public LockTable table() {
    return table;
  }

  public Result take(Call call, LockTable.Held lock) throws ShareException {
    return edit(call, taking(lock), () -> true);
  }

  /** See {@link OpenFile#lockWhenFree}. */
  public CompletableFuture<@Nullable Void> takeWhenFree(LocalOpen open, LockTable.Held lock) {
    return waiters.add(open, lock);
  }

  public void failWaiters(LocalOpen closed) {
    waiters.closed(closed);
  }

  /** Releases locks. If the server cannot be told now, they still end here. */
  public void release(Call call, UnaryOperator<LockTable> release) throws ShareException {
    try {
      if (!table.isEmpty() && edit(call, release::apply, () -> true) != Result.DONE) {
        throw new ShareException(
            Errno.ENOLCK, "another client took the rest of a lock on " + node.path());
      }
    } catch (ShareException e) {
      synchronized (node) {
        setTable(release.apply(table));
      }
      workers.run(this::tidy);
      throw e;
    }
  }

  /** A lock that stands in the way of this one, here or at another client. */
  public @Nullable FileLock conflict(Call call, LockTable.Held wanted) throws ShareException {
    return new LockQuery(opener, taken, waiters)
        .conflict(call, wanted, table, usesServer && !server.rights().write());
  }

  /**
   * Whether the server has every lock that was granted, while a further one is being asked for. A
   * break must not wait for that: the server may be holding its reply back for that very break.
   */
  public boolean areSentButForNew() {
    synchronized (node) {
      return taken.gate().isHeld() && taken.covers(table);
    }
  }

  /** Sends the locks that were kept under the write right. */
  public void push(Call call) throws ShareException {
    boolean pushed;
    synchronized (node) {
      pushed = !usesServer || (table.isEmpty() && isServerClear());
    }
    while (!pushed) {
      // A deny-write open is closed when it is in the way, and would take the locks with it.
      pushed = opener.using(call, Need.SHARING, handle -> push(call, handle));
    }
  }

  /** See {@link WritePipeline.LockedWrites}. */
  public Request<Integer> writePastOwn(Handle handle, Slices bytes, Request<Integer> refused) {
    Call call = session.call(Call.Patience.STEADY);
    try (Permit gate = taken.gate().enter(call)) {
      // This moves the shared locks of an earlier handle to the one that can release them.
      reconcileOrLose(handle);
      Request<Integer> write = taken.writePast(call, handle, bytes);
      reconcileOrLose(handle);
      return write;
    } catch (ShareException e) {
      if (handle.connection().isAlive() && !Replies.isHandleLost(e)) {
        return refused;
      }
      // This fails as a write does that was under way when its handle was lost.
      Request<Integer> lost = WritePipeline.write(handle.id(), bytes);
      lost.reply()
          .completeExceptionally(new LinkLostException("lost the handle of " + node.path()));
      return lost;
    }
  }

  /** Whether we know which locks the server has kept for a lost handle. */
  public boolean areKnown(Call call) throws ShareException {
    try (Permit gate = taken.gate().enter(call)) {
      return !waiters.hasRequests() && !taken.isUnsure();
    }
  }

  /**
   * Takes the locks again on the new handle of a disconnected open. Returns false if they are lost.
   *
   * @param changed whether another client has changed the file, which a lock should have prevented
   */
  public boolean reconnect(Call call, boolean durably, boolean changed) throws ShareException {
    try (Permit gate = taken.gate().enter(call)) {
      Handle handle;
      synchronized (node) {
        handle = server.handle();
        Lease lease = server.lease();
        if (handle == null || lease == null || !usesServer) {
          return true;
        }
        taken.reconnected(handle, durably);
        if (changed && !durably && !table.isEmpty()) {
          lose("another client changed the file while the server did not hold the lock");
          return false;
        }
        if (taken.held().isEmpty() && (table.isEmpty() || lease.rights().write())) {
          return true;
        }
      }
      return reconcileOrLose(handle);
    }
  }

  /** Ends all locks, and fails the opens that held them. */
  public void lose(String why) {
    synchronized (node) {
      if (!table.isEmpty()) {
        String message = "lost a lock on " + node.path() + ": " + why;
        LOG.error(Printable.of(message));
        opens.all().stream()
            .filter(open -> table.locks().stream().anyMatch(lock -> lock.via() == open.number()))
            .forEach(open -> open.end(new ShareException(Errno.EIO, message)));
        setTable(LockTable.EMPTY);
      }
    }
  }

  private static Edit taking(LockTable.Held lock) {
    return table -> table.conflict(lock) == null ? table.with(lock) : null;
  }

  /**
   * Changes the table, and the server's locks with it. Data is published before an exclusive lock
   * ends, and caches are dropped after a lock is taken.
   *
   * @param commit asked under the monitor, as the table changes; if it refuses, the edit is undone
   */
  private Result edit(Call call, Edit edit, BooleanSupplier commit) throws ShareException {
    AtomicBoolean drop = new AtomicBoolean();
    try {
      while (true) {
        boolean publish;
        Need need;
        synchronized (node) {
          LockTable next = edit.apply(table);
          if (next == null) {
            return Result.BLOCKED_HERE;
          }
          // An exclusive lock on a handle for reading would stop the writes through a later one.
          need = opens.hasWriters() && coversData(next) ? Need.WRITE : Need.SHARING;
          boolean local =
              server.rights().write()
                  && isServerClear()
                  && (need != Need.WRITE || flushes.canSend());
          if (!usesServer
              || local
              || (next.locks().equals(table.locks()) && !waiters.hasGrants())) {
            telemetry.requestsSaved().increment();
            setTable(commit.getAsBoolean() ? next : table);
            dropIf(dropsDue.get() > 0, drop);
            return Result.DONE;
          }
          publish = opens.hasWriters() && !table.isEmpty();
        }
        if (publish) {
          node.dropKernelData(false);
        }
        flushes.drain(call);
        Optional<Result> result =
            opener.using(call, need, handle -> editOnServer(call, handle, edit, commit, drop));
        if (result.isPresent()) {
          return result.get();
        }
      }
    } finally {
      // A drop waits for the file's reads and writes, which may need the gate, so it comes last.
      if (drop.get()) {
        try (Permit due = dropsDue::decrementAndGet) {
          node.dropKernelData(false);
        }
      }
    }
  }

  /** The result is empty if the handle was replaced, so that it must be tried again. */
  private Optional<Result> editOnServer(
      Call call, Handle handle, Edit edit, BooleanSupplier commit, AtomicBoolean drop)
      throws ShareException {
    try (Permit gate = taken.gate().enter(call)) {
      LockTable before = table;
      LockTable next = edit.apply(before);
      if (next == null || !server.isReady(handle)) {
        return next == null ? Optional.of(Result.BLOCKED_HERE) : Optional.empty();
      }
      boolean undo = true;
      try {
        boolean granted = reconcile(handle, next);
        synchronized (node) {
          if (!server.isReady(handle)) {
            taken.doubt();
            undo = false;
            return Optional.empty();
          }
          undo = !(granted && commit.getAsBoolean());
          setTable(undo ? table : next);
          // The break for another client's last write may still be on its way.
          boolean suspect = !undo && takesMore(before, next) && !server.rights().write();
          if (suspect) {
            server.surrender();
            node.expire();
          }
          dropIf(suspect || (!undo && dropsDue.get() > 0), drop);
        }
        return Optional.of(granted ? Result.DONE : Result.BLOCKED_BY_ANOTHER_CLIENT);
      } finally {
        if (undo && handle.connection().isAlive()) {
          reconcileOrLose(handle);
        }
      }
    }
  }

  private void dropIf(boolean stale, AtomicBoolean drop) {
    if (stale && !drop.getAndSet(true)) {
      dropsDue.incrementAndGet();
    }
  }

  private static boolean coversData(LockTable table) {
    return table.locks().stream()
        .anyMatch(lock -> lock.exclusive() && lock.range().start() < FileLock.END);
  }

  private static boolean takesMore(LockTable before, LockTable next) {
    RangeSet held = before.union(false);
    before.union(true).ranges().forEach(held::add);
    return next.locks().stream().anyMatch(lock -> !held.covers(lock.range()));
  }

  private boolean isServerClear() {
    return !taken.gate().isHeld() && taken.held().isEmpty() && !waiters.hasGrants();
  }

  private boolean push(Call call, Handle handle) throws ShareException {
    try (Permit gate = taken.gate().enter(call)) {
      boolean ready = server.isReady(handle);
      if (ready) {
        reconcileOrLose(handle);
      }
      return ready;
    }
  }

  /** Releases what the server holds beyond the table, once it can be reached. */
  private void tidy() {
    try {
      Call call = session.call();
      flushes.drain(call);
      push(call);
    } catch (ShareException e) {
      LOG.debug("cannot release the locks of {} yet", node);
    }
  }

  @CanIgnoreReturnValue
  private boolean reconcileOrLose(Handle handle) throws ShareException {
    try {
      if (reconcile(handle, table)) {
        return true;
      }
      lose("another client took it");
    } catch (StatusException e) {
      if (Replies.isHandleLost(e)) {
        throw e;
      }
      lose("the server refused it: " + e.getMessage());
    }
    reconcile(handle, LockTable.EMPTY);
    return false;
  }

  @CanIgnoreReturnValue
  private boolean reconcile(Handle handle, LockTable wanted) throws ShareException {
    Call steady = session.call(Call.Patience.STEADY);
    waiters.settle(steady, asked -> wanted.locks().stream().anyMatch(asked::mayStackWith));
    return taken.reconcile(steady, handle, wanted);
  }

  private void setTable(LockTable next) {
    boolean changed = !next.equals(table);
    table = next;
    taken.noteSeams(next);
    if (changed) {
      waiters.wake();
    }
  }
}
