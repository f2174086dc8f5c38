package leasefs.redirector.handle;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import leasefs.redirector.names.Dentry;
import leasefs.redirector.names.RemoteNode;
import leasefs.redirector.names.Tree;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Compound;
import leasefs.redirector.session.Permit;
import leasefs.redirector.session.Replies;
import leasefs.redirector.state.Handle;
import leasefs.redirector.state.HandleState;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.FileInfo;
import leasefs.redirector.wire.NtStatus;
import leasefs.redirector.wire.Requests;
import leasefs.redirector.wire.StatusException;

/** Gets a file the server handle that an operation needs. Thread-safe. */
public final class Opener {
  /** Sends a first open, with whatever goes along with it. Runs under the node's monitor. */
  public interface FirstOpen {
    FirstOpen PLAIN = OpenRequest::send;

    void send(OpenRequest request);
  }

  /** Something to do with a handle, which may be done twice. */
  public interface Use<T> {
    T run(Handle handle) throws ShareException;
  }

  /** The rest of the file. */
  public interface Listener {
    /** Tries once to give a disconnected open a handle again. The caller holds the gate. */
    void reconnect(Call call, Connection connection, boolean needsWrite) throws ShareException;

    /** Keeps the handle open for a call, although no program may have the file open. */
    Permit pin();
  }

  private final RemoteNode node;
  private final ServerOpen server;
  private final OpenRequests requests;
  private final Tree tree;
  private final Listener listener;

  public Opener(
      RemoteNode node, ServerOpen server, OpenRequests requests, Tree tree, Listener listener) {
    this.node = node;
    this.server = server;
    this.requests = requests;
    this.tree = tree;
    this.listener = listener;
  }

  /** Returns a handle that met the need a moment ago. The caller does not hold the gate. */
  @CanIgnoreReturnValue
  public Handle ensure(Call call, Need need) throws ShareException {
    synchronized (node) {
      // The gate's holder may be waiting for our caller, once there is a handle that serves it.
      for (Handle handle;
          (handle = server.ready(need)) != null || !server.gate().tryEnter();
          call.await(node)) {
        if (handle != null) {
          return handle;
        }
      }
    }
    try (Permit gate = server.gate()::leave) {
      return provide(call, need, FirstOpen.PLAIN);
    }
  }

  /** Sends a request on the handle, again if the handle is lost or replaced meanwhile. */
  @CanIgnoreReturnValue
  public <T> T using(Call call, Need need, Use<T> use) throws ShareException {
    for (boolean again = false; ; again = true) {
      // If the file's last open has ended meanwhile, a new handle would be closed before its use.
      try (Permit pinned = again ? listener.pin() : () -> {}) {
        Handle handle = ensure(call, need);
        try {
          return use.run(handle);
        } catch (ShareException e) {

          if (!Replies.isHandleLost(e)) {
            throw e;
          }
          server.close(handle);
          call.check();
        }
      }
    }
  }

  /** Counts as an open until the permit is closed, so that no break closes the handle as idle. */
  public Permit pin() {
    return listener.pin();
  }

  /** What a failed change ends with. Samba cannot change a file that has lost its name. */
  public ShareException explain(ShareException failure) {
    if (!Replies.isMissing(failure)) {
      return failure;
    }
    tree.gone(node);
    return node.stale();
  }

  /** Asks for the attributes through the handle. */
  @CanIgnoreReturnValue
  public FileInfo query(Call call) throws ShareException {
    return using(
        call,
        Need.READ,
        handle -> {
          long askedAt = call.now();
          FileInfo info = call.ask(handle.connection(), Requests.info(handle.id()));
          node.observe(info, askedAt);
          return info;
        });
  }

  /** Like {@link #ensure}, for the holder of the gate. */
  @CanIgnoreReturnValue
  public Handle provide(Call call, Need need, FirstOpen first) throws ShareException {
    return call.retryingWhileBusy(connection -> provide(call, connection, need, first));
  }

  private Handle provide(Call call, Connection connection, Need need, FirstOpen first)
      throws ShareException {
    while (true) {
      HandleState state;
      synchronized (node) {
        server.checkLink();
        Handle handle = server.ready(need);
        if (handle != null) {
          return handle;
        }
        if (server.handle() != null && !server.hasLeaseKey()) {
          // A second open would only break our own oplock.
          server.closeUnlessInUse();
        }
        state = server.state();
      }
      boolean write = need == Need.WRITE;
      if (state.gap() != null) {
        listener.reconnect(call, connection, write);
      } else if (state instanceof HandleState.WithHandle held) {
        // A deny-write open would refuse our own open for writing, so a plain one goes in between.
        open(call, connection, write && !held.handle().deniesWrite(), FirstOpen.PLAIN)
            .throwIfFailed(node);
      } else {
        requests.checkGrants(call, connection, node.name(), false);
        open(call, connection, write, first).throwIfFailed(node);
      }
      call.check();
    }
  }

  /** Clears the way for another open of ours, to rename or delete. The caller holds the gate. */
  public void makeWay(Call call) throws ShareException {
    Handle handle = server.handle();
    if (handle != null
        && (handle.deniesWrite() || !server.hasLeaseKey())
        && !server.closeUnlessInUse()
        && handle.deniesWrite()) {
      provide(call, Need.SHARING, FirstOpen.PLAIN);
    }
  }

  /** Opens the file for reading, or for writing too. The caller holds the gate. */
  public OpenOutcome open(Call call, Connection connection, boolean write, FirstOpen first)
      throws ShareException {
    if (write) {
      OpenOutcome outcome = open(call, connection, Handle.Mode.READ_WRITE, first, false);
      return outcome.isRefusedWith(NtStatus.ACCESS_DENIED)
              && server.handle() == null
              && isUnreadable(call, connection)
          ? open(call, connection, Handle.Mode.WRITE_ONLY, first, false)
          : outcome;
    }
    // A first open that does not ask for the write right had best deny writing from the start.
    HandleState state = server.state();
    if (!(state instanceof HandleState.WithHandle)
        && state.gap() == null
        && requests.wanted().equals(Rights.RH)
        && requests.usesLeases(connection)) {
      OpenOutcome outcome = open(call, connection, Handle.Mode.DENY_WRITE, first, true);
      if (!outcome.isRefusedWith(NtStatus.SHARING_VIOLATION)) {
        return outcome;
      }
    }
    return open(call, connection, Handle.Mode.READ, first, false);
  }

  /** A denial of writing may pass, and must not leave us with a handle that cannot read. */
  private boolean isUnreadable(Call call, Connection connection) throws ShareException {
    try {
      Compound.send(connection, Handle.Mode.READ.opening(node.onShare())).finish(call);
      return false;
    } catch (StatusException e) {
      return Replies.is(e, NtStatus.ACCESS_DENIED);
    }
  }

  /**
   * Replaces the handle so that its close can be deferred, or fails. An open outside the lease
   * would wait behind the lease's break, and then be in the way of the client that caused it.
   */
  public void replaceWithinLease(Call call, Connection connection, Handle.Mode mode)
      throws ShareException {
    open(call, connection, mode, FirstOpen.PLAIN, true).throwIfFailed(node);
  }

  /** Opens the file under the first of its names that still leads to it. */
  private OpenOutcome open(
      Call call, Connection connection, Handle.Mode mode, FirstOpen first, boolean needsLease)
      throws ShareException {
    boolean leased = requests.usesLeases(connection);
    while (true) {
      server.awaitCloses(call);
      Dentry name;
      OpenRequest request;
      synchronized (node) {
        if (!node.hasPath()) {
          return new OpenOutcome.Replaced();
        }
        name = node.name();
        request = requests.open(call, connection, name, mode, leased);
        first.send(request);
      }
      OpenOutcome outcome = request.await();
      if (leased && !needsLease && outcome.isRefusedWith(NtStatus.INVALID_PARAMETER)) {
        // The lease is tied to a path that another client has changed.
        leased = false;
      } else if (outcome instanceof OpenOutcome.Replaced
          || outcome.isRefusedWith(NtStatus.FILE_IS_A_DIRECTORY)
          || (outcome instanceof OpenOutcome.Refused refused
              && Replies.isMissing(refused.cause()))) {
        tree.absent(name, node);
      } else {
        return outcome;
      }
    }
  }
}
