package leasefs.redirector.core;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.function.Predicate;
import java.util.stream.Stream;
import leasefs.cache.LockTable;
import leasefs.cache.Range;
import leasefs.redirector.Errno;
import leasefs.redirector.ShareException;
import leasefs.redirector.env.Workers;
import leasefs.redirector.wire.LinkLostException;
import leasefs.redirector.wire.LockRange;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import org.jspecify.annotations.Nullable;

/**
 * The programs that wait for locks on one file. They hold no thread: one task tries them in turn
 * whenever a local lock changes, or the server grants a request that waited there.
 */
final class LockWaiters {
  /** An upgrade cannot wait at the server, since our own lock would be in its way. */
  private static final Duration POLL = Duration.ofMillis(100);

  private final RemoteFile file;
  private final RemoteNode node;
  private final List<Waiter> waiting = new ArrayList<>(0);

  /** Ranges that the server has granted, and that {@link ServerLocks} does not know yet. */
  private final List<ServerLocks.Held> grants = new ArrayList<>(0);

  /** The requests that wait at the server. */
  private final List<Asked> asked = new ArrayList<>(0);

  private boolean running;
  private boolean due;
  private boolean polling;

  private record Asked(ServerLocks.Held lock, Request<Boolean> request) {
    void withdraw() {
      lock.handle().connection().cancel(request);
    }
  }

  /** A wait that cannot be cancelled once its lock is in the table. */
  private final class Outcome extends CompletableFuture<@Nullable Void> {
    private boolean claimed;

    /** The caller holds the monitor. */
    boolean claim() {
      claimed = !isDone();
      return claimed;
    }

    @Override
    public boolean cancel(boolean interrupt) {
      synchronized (node) {
        return !claimed && super.cancel(interrupt);
      }
    }
  }

  private final class Waiter {
    final Descriptor open;
    final LockTable.Held lock;
    final Outcome outcome = new Outcome();

    /** Its request that waits at the server, if there is one. */
    @Nullable Asked atServer;

    Waiter(Descriptor open, LockTable.Held lock) {
      this.open = open;
      this.lock = lock;
    }
  }

  LockWaiters(RemoteFile file) {
    this.file = file;
    this.node = file.node;
  }

  static FileLocks.Edit taking(LockTable.Held lock) {
    return table -> table.conflict(lock) == null ? table.with(lock) : null;
  }

  /** Takes the monitor itself. */
  CompletableFuture<@Nullable Void> add(Descriptor open, LockTable.Held lock) {
    Waiter waiter = new Waiter(open, lock);
    synchronized (node) {
      waiting.add(waiter);
      wake();
    }
    Future<?> unused = waiter.outcome.whenComplete((done, failure) -> remove(waiter));
    return waiter.outcome;
  }

  private void remove(Waiter waiter) {
    synchronized (node) {
      waiting.remove(waiter);
      if (waiter.atServer != null) {
        waiter.atServer.withdraw();
      }
    }
  }

  /** Fails the waiters of an open that has ended. */
  void closed(Descriptor open) {
    for (Waiter waiter : List.copyOf(waiting)) {
      if (waiter.open.equals(open)) {
        waiter.outcome.completeExceptionally(new ShareException(Errno.EBADF, "the file is closed"));
      }
    }
  }

  boolean hasGrants() {
    return !grants.isEmpty();
  }

  boolean hasRequests() {
    return !asked.isEmpty() || hasGrants();
  }

  /**
   * Withdraws the requests that a test picks, and returns the grants that nobody has claimed yet.
   * For the holder of the lock gate. Takes the monitor itself.
   */
  List<ServerLocks.Held> withdraw(Call call, Predicate<ServerLocks.Held> inTheWay)
      throws ShareException {
    synchronized (node) {
      List<Asked> ending = asked.stream().filter(each -> inTheWay.test(each.lock)).toList();
      ending.forEach(Asked::withdraw);
      while (ending.stream().anyMatch(asked::contains)) {
        call.await(node);
      }
      return List.copyOf(grants);
    }
  }

  /** Withdraws, and hands all grants to {@link ServerLocks}, which the caller must reconcile. */
  void settle(Call call, Predicate<ServerLocks.Held> inTheWay) throws ShareException {
    synchronized (node) {
      for (ServerLocks.Held grant : withdraw(call, inTheWay)) {
        file.locks.server.add(grant.handle(), List.of(grant.lock()));
      }
      grants.clear();
    }
  }

  void wake() {
    due = !waiting.isEmpty() || hasGrants();
    if (due && !running) {
      running = true;
      file.volume.workers.run(this::tryAll);
    }
  }

  private void tryAll() {
    while (true) {
      List<Waiter> turn;
      synchronized (node) {
        running = due;
        if (!due) {
          return;
        }
        due = false;
        turn = waiting.stream().filter(waiter -> waiter.atServer == null).toList();
      }
      Workers.runLogged(() -> tryEach(turn));
    }
  }

  private void tryEach(List<Waiter> turn) {
    for (Waiter waiter : turn) {
      try {
        waiter.open.checkRead();
        FileLocks.Result result =
            file.locks.edit(Call.of(file.volume), taking(waiter.lock), waiter.outcome::claim);
        if (result == FileLocks.Result.DONE) {
          waiter.outcome.complete(null);
        } else if (result == FileLocks.Result.BLOCKED_BY_ANOTHER_CLIENT) {
          waitAtServer(waiter);
        }
      } catch (ShareException e) {
        waiter.outcome.completeExceptionally(e);
      }
    }
    boolean unclaimed;
    synchronized (node) {
      unclaimed = hasGrants() && !due;
    }
    if (unclaimed) {
      file.locks.tidy();
    }
  }

  private void waitAtServer(Waiter waiter) {
    synchronized (node) {
      Handle handle = file.handles.meeting(Handles.Need.UNGUARDED);
      Range range = waiter.lock.range();
      if (waiter.outcome.isDone()) {
        return;
      }
      if (handle == null || !mayWaitAtServer(waiter.lock)) {
        poll();
        return;
      }
      LockRange lock = new LockRange(range.start(), range.end(), waiter.lock.exclusive());
      Request<Boolean> request = Requests.lock(handle.id(), List.of(lock), true);
      Asked sent = new Asked(new ServerLocks.Held(handle, lock), request);
      waiter.atServer = sent;
      asked.add(sent);
      Replies.when(() -> replied(waiter, sent), request);
      handle.connection().send(request);
    }
  }

  private boolean mayWaitAtServer(LockTable.Held lock) {
    return !file.locks.gate.isHeld()
        && file.locks.server.held().stream().noneMatch(held -> held.range().overlaps(lock.range()))
        && Stream.concat(grants.stream(), asked.stream().map(Asked::lock))
            .noneMatch(other -> other.mayStackWith(lock));
  }

  private void replied(Waiter waiter, Asked sent) {
    synchronized (node) {
      asked.remove(sent);
      waiter.atServer = null;
      node.notifyAll();
      ServerLocks.Held lock = sent.lock;
      ShareException failure = Replies.failure(sent.request);
      if (failure instanceof LinkLostException) {
        file.locks.server.doubt();
      }
      if (failure != null) {
        poll();
      } else if (lock.handle().equals(file.handle())) {
        grants.add(lock);
        wake();
      } else {
        lock.handle().connection().send(Requests.unlock(lock.handle().id(), List.of(lock.lock())));
        wake();
      }
    }
  }

  private void poll() {
    if (!polling) {
      polling = true;
      file.volume.workers.after(
          POLL,
          () -> {
            synchronized (node) {
              polling = false;
              wake();
            }
          });
    }
  }
}
