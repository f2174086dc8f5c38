package leasefs.redirector.locks;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import java.util.stream.Stream;
import leasefs.cache.LockTable;
import leasefs.cache.Range;
import leasefs.redirector.Errno;
import leasefs.redirector.ShareException;
import leasefs.redirector.env.Workers;
import leasefs.redirector.handle.Need;
import leasefs.redirector.handle.ServerOpen;
import leasefs.redirector.names.RemoteNode;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Replies;
import leasefs.redirector.session.SerialTask;
import leasefs.redirector.state.Handle;
import leasefs.redirector.state.LocalOpen;
import leasefs.redirector.wire.LinkLostException;
import leasefs.redirector.wire.LockRange;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import org.jspecify.annotations.Nullable;

/**
 * The programs that wait for locks on one file. They hold no thread: one task tries them in turn
 * whenever a local lock changes, or the server grants a request that waited there. Thread-safe.
 */
final class LockWaiters {
  /** An upgrade cannot wait at the server, since our own lock would be in its way. */
  private static final Duration POLL = Duration.ofMillis(100);

  /** Takes locks for the waiters. */
  interface Locker {
    FileLocks.Result take(LockTable.Held lock, BooleanSupplier commit) throws ShareException;
  }

  private record Queued(Waiter waiter, ServerLocks.Taken lock, Request<Boolean> request) {
    void cancel() {
      lock.handle().connection().cancel(request);
    }
  }

  /** A wait, which cannot be cancelled once its lock is in the table. */
  private final class Waiter extends CompletableFuture<@Nullable Void> {
    private final LocalOpen open;
    private final LockTable.Held lock;
    private boolean claimed;

    Waiter(LocalOpen open, LockTable.Held lock) {
      this.open = open;
      this.lock = lock;
    }

    /** The caller holds the node's monitor. */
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

  private final Workers workers;
  private final RemoteNode node;
  private final ServerOpen server;
  private final ServerLocks taken;
  private final Locker locker;
  private final Runnable tidy;
  private final SerialTask tries;

  @GuardedBy("node")
  private final List<Waiter> waiting = new ArrayList<>(0);

  /** The requests that wait at the server. */
  @GuardedBy("node")
  private final List<Queued> queued = new ArrayList<>(0);

  /** Ranges that the server has granted, and that {@link ServerLocks} does not know yet. */
  @GuardedBy("node")
  private final List<ServerLocks.Taken> grants = new ArrayList<>(0);

  private final AtomicBoolean polling = new AtomicBoolean();

  /** {@code tidy} releases what the server has granted to a waiter that has gone. */
  LockWaiters(
      Workers workers,
      RemoteNode node,
      ServerOpen server,
      ServerLocks taken,
      Locker locker,
      Runnable tidy) {
    this.workers = workers;
    this.node = node;
    this.server = server;
    this.taken = taken;
    this.locker = locker;
    this.tidy = tidy;
    tries = new SerialTask(workers, this::tryAll);
  }

  CompletableFuture<@Nullable Void> add(LocalOpen open, LockTable.Held lock) {
    Waiter waiter = new Waiter(open, lock);
    synchronized (node) {
      waiting.add(waiter);
      wake();
    }
    Future<?> unused = waiter.whenComplete((done, failure) -> remove(waiter));
    return waiter;
  }

  /** Fails the waiters of an open that has ended. */
  void closed(LocalOpen open) {
    synchronized (node) {
      for (Waiter waiter : List.copyOf(waiting)) {
        if (waiter.open.equals(open)) {
          waiter.completeExceptionally(new ShareException(Errno.EBADF, "the file is closed"));
        }
      }
    }
  }

  boolean hasGrants() {
    synchronized (node) {
      return !grants.isEmpty();
    }
  }

  boolean hasRequests() {
    synchronized (node) {
      return !queued.isEmpty() || hasGrants();
    }
  }

  /**
   * Cancels the requests that a test picks, and returns the grants that nobody has claimed yet. For
   * the holder of the lock gate.
   */
  List<ServerLocks.Taken> withdraw(Call call, Predicate<ServerLocks.Taken> inTheWay)
      throws ShareException {
    synchronized (node) {
      List<Queued> ending = queued.stream().filter(each -> inTheWay.test(each.lock)).toList();
      ending.forEach(Queued::cancel);
      while (!Collections.disjoint(ending, queued)) {
        call.await(node);
      }
      return List.copyOf(grants);
    }
  }

  /** Withdraws, and hands all grants to {@link ServerLocks}, which the caller must reconcile. */
  void settle(Call call, Predicate<ServerLocks.Taken> inTheWay) throws ShareException {
    synchronized (node) {
      withdraw(call, inTheWay).forEach(taken::add);
      grants.clear();
    }
  }

  void wake() {
    synchronized (node) {
      if (!waiting.isEmpty() || hasGrants()) {
        tries.request();
      }
    }
  }

  private void remove(Waiter waiter) {
    synchronized (node) {
      waiting.remove(waiter);
      queued.stream().filter(each -> each.waiter.equals(waiter)).toList().forEach(Queued::cancel);
    }
  }

  private void tryAll() {
    List<Waiter> turn;
    synchronized (node) {
      turn = new ArrayList<>(waiting);
      turn.removeAll(queued.stream().map(Queued::waiter).toList());
    }
    for (Waiter waiter : turn) {
      try {
        waiter.open.checkRead();
        switch (locker.take(waiter.lock, waiter::claim)) {
          case DONE -> waiter.complete(null);
          case BLOCKED_BY_ANOTHER_CLIENT -> waitAtServer(waiter);
          case BLOCKED_HERE -> {}
        }
      } catch (ShareException e) {
        waiter.completeExceptionally(e);
      }
    }
    if (hasGrants() && !tries.isDue()) {
      tidy.run();
    }
  }

  private void waitAtServer(Waiter waiter) {
    synchronized (node) {
      Handle handle = server.ready(Need.SHARING);
      if (waiter.isDone()) {
        return;
      }
      if (handle == null || !mayWaitAtServer(waiter.lock)) {
        poll();
        return;
      }
      Range range = waiter.lock.range();
      LockRange lock = new LockRange(range.start(), range.end(), waiter.lock.exclusive());
      Request<Boolean> request = Requests.lock(handle.id(), List.of(lock), true);
      Queued sent = new Queued(waiter, new ServerLocks.Taken(handle, lock), request);
      queued.add(sent);
      Replies.when(() -> replied(sent), request);
      handle.connection().send(request);
    }
  }

  @GuardedBy("node")
  private boolean mayWaitAtServer(LockTable.Held lock) {
    return !taken.gate().isHeld()
        && taken.held().stream().noneMatch(held -> held.range().overlaps(lock.range()))
        && Stream.concat(grants.stream(), queued.stream().map(Queued::lock))
            .noneMatch(other -> other.mayStackWith(lock));
  }

  private void replied(Queued sent) {
    synchronized (node) {
      queued.remove(sent);
      node.notifyAll();
      Handle handle = sent.lock.handle();
      ShareException failure = Replies.failure(sent.request);
      if (failure instanceof LinkLostException) {
        taken.doubt();
      }
      if (failure != null) {
        poll();
        return;
      }
      if (handle.equals(server.handle())) {
        grants.add(sent.lock);
      } else if (handle.connection().isAlive()) {
        handle.connection().send(Requests.unlock(handle.id(), List.of(sent.lock.lock())));
      } else {
        taken.doubt();
      }
      wake();
    }
  }

  private void poll() {
    if (polling.compareAndSet(false, true)) {
      workers.after(
          POLL,
          () -> {
            polling.set(false);
            wake();
          });
    }
  }
}
