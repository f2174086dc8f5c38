package leasefs.redirector.handle;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import leasefs.redirector.names.RemoteNode;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Replies;
import leasefs.redirector.session.Telemetry;
import leasefs.redirector.state.Handle;
import leasefs.redirector.state.HandleState;
import leasefs.redirector.state.Lease;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.Opened;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import leasefs.redirector.wire.StatusException;
import org.jspecify.annotations.Nullable;

/**
 * One CREATE for a handle on a file, by the holder of its gate. The reply is taken in on the
 * socket's reader, so that a break which follows it finds the grant in place.
 */
public final class OpenRequest {
  /** What the CREATE is for. */
  enum Purpose {
    OPEN,
    /** To make the file, or to get its durable handle back. Either way it is the right file. */
    CREATE_OR_RECONNECT,
    /** Only to raise the lease: the new handle is closed at once. */
    UPGRADE
  }

  /** What is asked of the server. */
  record Parameters(
      Create create,
      Purpose purpose,
      Handle.Mode mode,
      Lease lease,
      Rights wanted,
      @Nullable UUID durable) {}

  private final RemoteNode node;
  private final ServerOpen server;
  private final Telemetry telemetry;
  private final Call call;
  private final Connection connection;
  private final Parameters asked;
  private final boolean joins;
  private final long askedAt;
  private final CompletableFuture<OpenOutcome> outcome = new CompletableFuture<>();

  @GuardedBy("node")
  private boolean abandoned;

  /** The caller holds the node's monitor from here until {@link #send}. */
  OpenRequest(
      RemoteNode node,
      ServerOpen server,
      Telemetry telemetry,
      Call call,
      Connection connection,
      Parameters asked) {
    this.node = node;
    this.server = server;
    this.telemetry = telemetry;
    this.call = call;
    this.connection = connection;
    this.asked = asked;
    joins =
        server.state() instanceof HandleState.WithHandle held && held.lease().equals(asked.lease);
    askedAt = call.now();
  }

  public Connection connection() {
    return connection;
  }

  /** The most that may be granted. An oplock has the handle right only with the write right. */
  public Rights wanted() {
    return asked.lease.hasLeaseKey() || asked.wanted.write()
        ? asked.wanted
        : asked.wanted.and(Rights.R);
  }

  /** Sends it, in one compound with the steps that follow it. */
  @CanIgnoreReturnValue
  public OpenRequest send(Request<?>... steps) {
    Request<Opened> request = Requests.create(asked.create);
    server.asking(asked.lease);
    Replies.when(() -> replied(request), request);
    connection.send(Stream.concat(Stream.of(request), Stream.of(steps)).toArray(Request<?>[]::new));
    return this;
  }

  public CompletableFuture<OpenOutcome> outcome() {
    return outcome;
  }

  /** If the wait fails, a handle that comes later is closed. */
  public OpenOutcome await() throws ShareException {
    try {
      return call.result(outcome);
    } finally {
      synchronized (node) {
        abandoned = true;
      }
    }
  }

  private void replied(Request<Opened> request) {
    Opened opened = Replies.value(request);
    ShareException failure = Replies.failure(request);
    OpenOutcome result = null;
    synchronized (node) {
      if (opened != null) {
        result = take(opened);
      } else if (failure instanceof StatusException refusal) {
        result = new OpenOutcome.Refused(refusal);
      }
      server.answered(asked.lease);
    }
    if (result == null) {
      outcome.completeExceptionally(requireNonNull(failure));
    } else {
      outcome.complete(result);
    }
  }

  @GuardedBy("node")
  private OpenOutcome take(Opened opened) {
    Lease lease = asked.lease;
    Handle handle =
        new Handle(
            connection, opened.handle(), asked.mode, opened.durable() ? asked.durable : null);
    // Without a handle in between, the key may have been granted anew, after a gap.
    boolean outdated = abandoned || (joins && !lease.equals(server.lease()));
    if (outdated
        || (asked.purpose != Purpose.CREATE_OR_RECONNECT && !node.isShownBy(opened.info()))) {
      server.sendClose(handle);
      return outdated ? new OpenOutcome.Retry() : new OpenOutcome.Replaced();
    }
    node.identified(opened.info());
    if (opened.created()) {
      node.meta().made();
    }
    Rights granted = opened.leased() == lease.hasLeaseKey() ? opened.rights() : Rights.NONE;
    lease.granted(joins ? granted : granted.and(asked.wanted), opened.epoch(), opened.breaking());
    server.granted(asked.purpose == Purpose.UPGRADE ? null : handle, lease, opened.info(), askedAt);
    if (asked.purpose == Purpose.UPGRADE) {
      server.sendClose(handle);
    }
    if (!lease.rights().covers(asked.wanted)) {
      node.contention().refused(call.now());
    }
    if (telemetry.trace().isOn()) {
      telemetry.trace(
          node, (handle.deniesWrite() ? "guard with " : "granted ") + lease.rights() + " on");
    }
    return new OpenOutcome.Granted(opened);
  }
}
