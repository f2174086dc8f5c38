package leasefs.redirector.handle;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.concurrent.CompletableFuture;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import leasefs.redirector.names.RemoteNode;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Closes;
import leasefs.redirector.session.Gate;
import leasefs.redirector.session.Replies;
import leasefs.redirector.session.Telemetry;
import leasefs.redirector.state.Handle;
import leasefs.redirector.state.HandleState;
import leasefs.redirector.state.Lease;
import leasefs.redirector.wire.FileInfo;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.LeaseBreak;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import org.jspecify.annotations.Nullable;

/**
 * Owns a file's {@link HandleState}, and the rights that its caches rest on. All local opens share
 * the one handle. Questions never change the state, but they count a dead connection's handle as
 * gone. Thread-safe.
 */
public final class ServerOpen {
  /** The rest of the file. It is called under the node's monitor. */
  public interface Listener {
    /** Whether programs have the file open, or data is unsent. */
    boolean isInUse();

    /** When a change of ours was last sent or answered. */
    long lastSentAt();

    /** The file has a handle, after a time in which nothing rested on one. */
    void opened(FileInfo info);

    void readGranted(FileInfo info, long askedAt);

    void readLost();

    void writeLost();

    /** A break has arrived, and the rights that are left are yet to be applied. */
    void broken(Rights held, Rights left);

    void acknowledgementDue();

    /** A handle has a successor, and is the listener's to close, since it may hold locks. */
    void superseded(Handle old);

    void ended(Handle handle, boolean linkLost);

    /** The handle may have become idle, or needed. */
    void changed();
  }

  private final RemoteNode node;
  private final Closes closes;
  private final BreakRouter router;
  private final Telemetry telemetry;
  private final Listener listener;
  private final Gate gate;

  @GuardedBy("node")
  private HandleState state = new HandleState.Closed();

  /** The lease's rights as far as the caches have been brought in line with them. */
  @GuardedBy("node")
  private Rights applied = Rights.NONE;

  @GuardedBy("node")
  private CompletableFuture<?> closing = CompletableFuture.completedFuture(true);

  public ServerOpen(
      RemoteNode node, Closes closes, BreakRouter router, Telemetry telemetry, Listener listener) {
    this.node = node;
    this.closes = closes;
    this.router = router;
    this.telemetry = telemetry;
    this.listener = listener;
    gate = new Gate(node, listener::changed);
  }

  /** Held to change the file's handle or its name. */
  public Gate gate() {
    return gate;
  }

  public HandleState state() {
    synchronized (node) {
      return state;
    }
  }

  public @Nullable Handle handle() {
    HandleState.WithHandle live = live();
    return live == null ? null : live.handle();
  }

  public @Nullable Lease lease() {
    HandleState.WithHandle live = live();
    return live == null ? null : live.lease();
  }

  /** The handle, if it may be used for reading and writing and meets a need. */
  public @Nullable Handle ready(Need need) {
    HandleState.WithHandle live = live();
    return live != null && live.gap() == null && need.isMetBy(live.handle()) ? live.handle() : null;
  }

  public boolean isReady(Handle handle) {
    return handle.equals(ready(Need.READ));
  }

  public boolean hasLeaseKey() {
    Lease lease = lease();
    return lease != null && lease.hasLeaseKey();
  }

  public Rights rights() {
    synchronized (node) {
      return live() == null ? Rights.NONE : applied;
    }
  }

  /** Whether the handle's connection has died, and {@link #checkLink} is yet to act on that. */
  public boolean isCutOff() {
    return state() instanceof HandleState.WithHandle held && !held.handle().connection().isAlive();
  }

  /** Ends the handle if its connection has died. */
  public void checkLink() {
    synchronized (node) {
      if (isCutOff()) {
        end(true);
        listener.changed();
      }
    }
  }

  /** Closes the handle. If the file is in use, it is opened again when next needed. */
  public void close() {
    synchronized (node) {
      checkLink();
      if (state instanceof HandleState.WithHandle held) {
        end(false);
        sendClose(held.handle());
        listener.changed();
      }
    }
  }

  /** Closes a handle unless it has a successor. The server may have closed it already. */
  public void close(Handle handle) {
    synchronized (node) {
      if (handle.equals(handle())) {
        close();
      }
    }
  }

  /** Closes the handle unless the file is in use, and tells whether it is not. */
  @CanIgnoreReturnValue
  public boolean closeUnlessInUse() {
    synchronized (node) {
      boolean unused = !listener.isInUse();
      if (unused) {
        close();
        state = state.unused();
      }
      return unused;
    }
  }

  /** Closes a handle on this file that is not, or no longer, its own, without waiting. */
  public void sendClose(Handle handle) {
    synchronized (node) {
      CompletableFuture<?> closed = closes.send(handle.connection(), handle.id());
      closing = closing.isDone() ? closed : CompletableFuture.allOf(closing, closed);
    }
  }

  /** Waits until the handles that were closed are gone from the server. */
  public void awaitCloses(Call call) throws ShareException {
    CompletableFuture<?> closed;
    synchronized (node) {
      closed = closing;
    }
    call.result(closed);
  }

  /** Defers the close of the handle, or takes it back into use. */
  public void idle(boolean idle) {
    synchronized (node) {
      if (idle && state instanceof HandleState.Open) {
        telemetry.trace(node, "close silently");
      }
      state = state.idle(idle);
    }
  }

  /** Begins to overcome the disconnection, if there is one, and returns it. */
  public HandleState.@Nullable Disconnected beginReconnect() {
    synchronized (node) {
      HandleState.Disconnected gap = state.gap();
      state = state.durableSpent();
      return gap;
    }
  }

  /** Takes the new handle of a disconnected open into use. */
  public void reconnected(FileInfo info, long askedAt) {
    synchronized (node) {
      state = state.verified();
      applyRights(info, Math.max(askedAt, listener.lastSentAt()));
      node.observe(info, askedAt);
      if (!applied.write()) {
        listener.writeLost();
      }
    }
  }

  /** Stops using the rights, as if the server had broken them. */
  public void surrender() {
    synchronized (node) {
      if (state instanceof HandleState.WithHandle held) {
        held.lease().surrender();
        applyRights(null, 0);
      }
    }
  }

  /** Acknowledges a break, unless closing the last handle has answered it already. */
  public void acknowledge(Lease lease, Rights to) {
    synchronized (node) {
      Handle handle = handle();
      if (handle != null && lease.equals(lease()) && to.equals(lease.pendingAck())) {
        lease.acknowledged(to);
        telemetry.trace(node, "acknowledge the break of");
        Request<Boolean> ack =
            lease.hasLeaseKey()
                ? Requests.ackLease(lease.key(), to)
                : Requests.ackOplock(handle.id(), to);
        Replies.when(
            () -> lower(lease, () -> lease.ackReplied(to, Replies.failure(ack) == null)), ack);
        handle.connection().send(ack);
      }
    }
  }

  void leaseBroken(Lease lease, LeaseBreak event) {
    broken(lease, () -> lease.broken(event.to(), event.epoch(), event.needsAck()));
  }

  void oplockBroken(HandleId id, Rights to) {
    synchronized (node) {
      HandleState.WithHandle live = live();
      if (live != null && live.handle().id().equals(id) && !live.lease().hasLeaseKey()) {
        broken(live.lease(), () -> live.lease().oplockBroken(to));
      }
    }
  }

  /** Notes that a CREATE under a lease is being sent. */
  void asking(Lease lease) {
    synchronized (node) {
      lease.asking();
      router.add(lease, this);
      state = state.asked(lease);
    }
  }

  /** Notes that it has ended, in any way. */
  void answered(Lease lease) {
    synchronized (node) {
      state = state.refused(lease);
      if (!(state instanceof HandleState.WithHandle held && held.lease().equals(lease))) {
        router.remove(lease, this);
      }
      listener.changed();
    }
  }

  /** Takes in a grant, with the handle that takes the place of the present one, if any does. */
  void granted(@Nullable Handle next, Lease lease, FileInfo info, long askedAt) {
    synchronized (node) {
      if (state instanceof HandleState.Opening) {
        listener.opened(info);
      }
      if (next != null) {
        install(next, lease);
      }
      if (state.gap() == null) {
        applyRights(info, askedAt);
        node.observe(info, askedAt);
      }
      if (lease.pendingAck() != null) {
        listener.acknowledgementDue();
      }
    }
  }

  @GuardedBy("node")
  private void install(Handle next, Lease lease) {
    checkLink();
    HandleState.WithHandle old = state instanceof HandleState.WithHandle held ? held : null;
    state = state.granted(next, lease);
    router.add(next, this);
    Rights early = lease.hasLeaseKey() ? null : router.takeEarlyBreak(next.id());
    if (early != null) {
      lease.oplockBroken(early);
    }
    if (old != null) {
      router.remove(old.handle(), this);
      if (!old.lease().equals(lease)) {
        router.remove(old.lease(), this);
        apply(Rights.NONE);
      }
      listener.superseded(old.handle());
    }
  }

  private void broken(Lease lease, Runnable tellLease) {
    synchronized (node) {
      Rights held = lease.rights();
      tellLease.run();
      telemetry.breaks().increment();
      listener.broken(held, lease.rights());
      if (telemetry.trace().isOn()) {
        telemetry.trace(node, "break from " + held + " to " + lease.rights() + " on");
      }
      lower(lease, () -> {});
    }
  }

  private void lower(Lease lease, Runnable tellLease) {
    synchronized (node) {
      tellLease.run();
      if (lease.equals(lease())) {
        applyRights(null, 0);
        listener.changed();
      }
      if (lease.equals(lease()) && lease.pendingAck() != null) {
        listener.acknowledgementDue();
      }
    }
  }

  @GuardedBy("node")
  private void end(boolean linkLost) {
    HandleState.WithHandle held = (HandleState.WithHandle) state;
    state = state.ended(listener.isInUse(), applied.write(), linkLost);
    router.remove(held.handle(), this);
    router.remove(held.lease(), this);
    apply(Rights.NONE);
    listener.ended(held.handle(), linkLost);
  }

  /**
   * Brings the caches in line with the lease. Caching starts only with what the reply to a grant
   * said of the file, and only if no change of ours crossed that.
   */
  @GuardedBy("node")
  private void applyRights(@Nullable FileInfo info, long askedAt) {
    if (state instanceof HandleState.WithHandle held && state.gap() == null) {
      Rights next = held.lease().rights();
      if (!next.read() || applied.read()) {
        apply(next);
      } else if (info == null || askedAt < listener.lastSentAt()) {
        held.lease().surrender();
      } else {
        apply(next);
        listener.readGranted(info, askedAt);
      }
    }
  }

  @GuardedBy("node")
  private void apply(Rights next) {
    Rights old = applied;
    applied = next;
    if (old.read() && !next.read()) {
      listener.readLost();
    }
    if (old.write() && !next.write()) {
      listener.writeLost();
    }
    node.notifyAll();
  }

  private HandleState.@Nullable WithHandle live() {
    return state() instanceof HandleState.WithHandle held && held.handle().connection().isAlive()
        ? held
        : null;
  }
}
