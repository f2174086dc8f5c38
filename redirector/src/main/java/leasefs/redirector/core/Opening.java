package leasefs.redirector.core;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import leasefs.redirector.Errno;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.Opened;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import org.jspecify.annotations.Nullable;

/**
 * One request for a handle on a file, by the holder of its gate. The reply is taken in on the
 * socket's reader, so that a break which follows it finds the grant in place.
 */
final class Opening {
  private final RemoteFile file;
  private final Volume volume;
  private final Connection connection;
  private final Handle.Mode mode;
  private final CompletableFuture<Opened> outcome = new CompletableFuture<>();
  private final long askedAt;
  private final boolean joins;
  private final Lease lease;
  private final Rights wanted;
  private Create create;
  private @Nullable UUID durable;
  private boolean probe;
  private boolean abandoned;

  /** The caller holds the monitor from here until {@link #send}. */
  Opening(
      RemoteFile file,
      Connection connection,
      Place place,
      Handle.Mode mode,
      Lease lease,
      Rights wanted)
      throws ShareException {
    this.file = file;
    this.volume = file.volume;
    askedAt = volume.env.nanoTime();
    this.connection = connection;
    this.mode = mode;
    this.lease = lease;
    this.wanted = wanted;
    joins = lease.equals(file.lease());
    create = mode.opening(place.onShare());
    if (lease.keyed) {
      create =
          volume.folderLeases.asOwn(create.lease(lease.key, wanted, lease.epoch()), place.folder());
    } else if (wanted.read()) {
      create = create.oplock(wanted.write() ? wanted : Rights.R);
    }
  }

  boolean asksToRead() {
    return wanted.read();
  }

  boolean asksToPark() {
    return wanted.handle() && (lease.keyed || wanted.write());
  }

  /** Makes the file, or fails if the name is taken. */
  void creating() {
    create = create.disposition(Create.Disposition.CREATE);
  }

  /** Asks the server to keep the handle through an outage. */
  void durably() {
    durable = Lease.newKey(volume.env);
    create = create.durable(durable);
  }

  void reclaiming(Handle lost) {
    durable = requireNonNull(lost.durable());
    create = create.reclaim(lost.id(), durable);
  }

  /** Asks only for the rights: the new handle is closed at once. */
  void probing() {
    probe = true;
  }

  /** Sends it, in one compound with the steps that follow it. */
  void send(Request<?>... steps) {
    Request<Opened> request = Requests.create(create);
    List<Request<?>> parts = new ArrayList<>(List.of(request));
    parts.addAll(List.of(steps));
    lease.asking();
    volume.files.expect(lease, file);
    Replies.when(() -> replied(request), request);
    connection.send(parts.toArray(Request<?>[]::new));
  }

  /** Ends with ESTALE if the name stands for another file, and EAGAIN if it must be sent again. */
  CompletableFuture<Opened> outcome() {
    return outcome;
  }

  /** Waits for the outcome. If the wait fails, a handle that comes later is closed. */
  @CanIgnoreReturnValue
  Opened await(Call call) throws ShareException {
    try {
      return call.result(outcome);
    } finally {
      synchronized (file.node) {
        abandoned = true;
      }
    }
  }

  private void replied(Request<Opened> request) {
    Opened opened = Replies.value(request);
    ShareException failure = Replies.failure(request);
    synchronized (file.node) {
      if (opened != null) {
        failure = objection(opened);
        if (failure == null) {
          accept(opened);
        }
        if (failure != null || probe) {
          file.handles.close(new Handle(connection, opened.handle(), mode, null));
        }
      }
      if (!lease.equals(file.lease())) {
        volume.files.forget(lease, file);
      }
    }
    if (failure != null) {
      outcome.completeExceptionally(failure);
    } else {
      outcome.complete(requireNonNull(opened));
    }
  }

  private @Nullable ShareException objection(Opened opened) {
    if (!file.node.matches(opened.info())) {
      return file.node.stale();
    }
    // Without a handle in between, the key may have been granted anew, after a gap.
    boolean ended = joins && (file.handle() == null || !lease.equals(file.lease()));
    return abandoned || ended ? new ShareException(Errno.EAGAIN, "the lease has ended") : null;
  }

  private void accept(Opened opened) {
    RemoteNode node = file.node;
    node.fileId = node.fileId == 0 ? opened.info().fileId() : node.fileId;
    if (opened.created()) {
      node.meta.ownChangeAt = volume.env.nanoTime();
    }
    Rights granted = opened.leased() == lease.keyed ? opened.rights() : Rights.NONE;
    lease.granted(joins ? granted : granted.and(wanted), opened.epoch(), opened.breaking());
    if (!probe) {
      boolean kept = opened.durable() && durable != null;
      file.install(new Handle(connection, opened.handle(), mode, kept ? durable : null), lease);
    }
    Rights early = lease.keyed ? null : volume.files.takeEarlyBreak(opened.handle());
    if (early != null) {
      lease.oplockBroken(early);
    }
    if (!lease.rights().covers(wanted)) {
      node.contention().refused(volume.env.nanoTime());
    }
    if (file.lapse == null) {
      file.applyRights(opened.info(), askedAt);
      node.observe(opened.info(), askedAt, true, 0);
    }
    if (lease.owed() != null) {
      file.breaks.answerSoon();
    }
    if (volume.trace.isOn()) {
      volume.trace(
          node, (mode == Handle.Mode.GUARD ? "guard with " : "granted ") + lease.rights() + " on");
    }
  }
}
