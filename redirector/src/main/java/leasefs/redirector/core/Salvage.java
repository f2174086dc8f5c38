package leasefs.redirector.core;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.io.IOException;
import java.util.List;
import leasefs.cache.Range;
import leasefs.redirector.Errno;
import leasefs.redirector.Printable;
import leasefs.redirector.ShareException;
import leasefs.redirector.journal.Batch;
import leasefs.redirector.journal.Commit;
import leasefs.redirector.journal.Expected;
import leasefs.redirector.journal.Target;
import leasefs.redirector.wire.NtStatus;
import leasefs.redirector.wire.StatusException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Saves a file's unsent data on the local disk when it cannot be delivered, and tells programs. */
final class Salvage {
  private static final Logger LOG = LoggerFactory.getLogger(Salvage.class);

  private final RemoteFile file;
  private final RemoteNode node;
  private final Volume volume;

  /** Whether some unsent data belongs to a call that has already returned with success. */
  private boolean promised;

  private @Nullable ShareException cause;
  private boolean lasting;
  private boolean saving;
  private long failures;
  private @Nullable ShareException lastFailure;

  /** A failure that no open was left to hear. The next writer, or the unmount, hears it. */
  private @Nullable ShareException unreported;

  Salvage(RemoteFile file) {
    this.file = file;
    this.node = file.node;
    this.volume = file.volume;
  }

  void promise() {
    promised = true;
  }

  boolean isPromised() {
    return promised;
  }

  void allDelivered() {
    promised = false;
  }

  boolean isUnderWay() {
    return cause != null;
  }

  /** Why the writers will fail for good, once the data is saved. */
  @Nullable ShareException lastingCause() {
    return lasting ? cause : null;
  }

  long failures() {
    return failures;
  }

  void throwIfFailedSince(long earlierFailures) throws ShareException {
    if (failures != earlierFailures) {
      throw requireNonNull(lastFailure);
    }
  }

  /** Throws a failure that is newer, or that nobody has heard. Takes the monitor itself. */
  void tell(long earlierFailures) throws ShareException {
    synchronized (node) {
      try {
        throwIfFailedSince(earlierFailures);
        throwIfUnreported();
      } finally {
        unreported = null;
        file.parking.settle();
      }
    }
  }

  void throwIfUnreported() throws ShareException {
    if (unreported != null) {
      throw unreported;
    }
  }

  /** Keeps a failure for the next to ask, unless a writer is left to hear it. */
  void unheard(ShareException failure) {
    unreported = file.hasWriters() ? unreported : failure;
  }

  /**
   * A server tells of a failed flush only once, so all writers must hear. Takes the monitor itself.
   */
  @CanIgnoreReturnValue
  boolean reportIfRefusedFlush(ShareException failure) {
    boolean refused =
        failure instanceof StatusException && !Replies.is(failure, NtStatus.FILE_CLOSED);
    if (refused) {
      synchronized (node) {
        report(failure, false);
      }
    }
    return refused;
  }

  boolean hasUnreported() {
    return unreported != null;
  }

  @CanIgnoreReturnValue
  @Nullable ShareException takeUnreported() {
    ShareException failure = unreported;
    unreported = null;
    return failure;
  }

  /**
   * Gives up on the unsent data. It is saved once no request is under way.
   *
   * @param forGood whether the file's open descriptors may never write again
   */
  void failed(ShareException failure, boolean forGood) {
    cause = cause == null ? failure : cause;
    lasting |= forGood;
    startIfIdle();
  }

  void startIfIdle() {
    if (cause != null && !saving && file.writeBack.pump.isIdle() && !file.writeBack.lazy.isBusy()) {
      saving = true;
      ShareException failure = cause;
      volume.workers.run(() -> save(failure));
    }
  }

  /**
   * Saves what is left once the link is closed, unless the journal has all of it for the next
   * mount. Takes the monitor itself.
   */
  void saveAtUnmount() {
    synchronized (node) {
      if (file.writeBack.lazy.coversAll() && !isUnderWay()) {
        String message = " stays in the journal; the next mount of the share delivers it";
        LOG.warn("{}{}", node, message);
        report(new ShareException(Errno.EHOSTDOWN, node.path() + message), true);
      } else if (!file.data.unsent().isEmpty()) {
        promise();
        failed(
            new ShareException(Errno.EIO, "the server did not take it before the unmount"), true);
      }
      try {
        while (isUnderWay()) {
          node.wait();
        }
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
      }
    }
  }

  /** Tells the writers of a failure. */
  void report(ShareException failure, boolean forGood) {
    failures++;
    lastFailure = failure;
    for (Descriptor open : file.opens) {
      if (open.writes) {
        open.errors.fail(failure, forGood);
      }
    }
    unheard(failure);
  }

  /** The unsent data as it would be stored. */
  Batch batch(List<Range> ranges, List<Range> delivered, long mostSize, String reason) {
    Metadata meta = node.meta;
    Expected expected = file.writeBack.baseline.expectedWith(meta.modified, mostSize);
    Commit commit =
        new Commit(
            volume.env.wallMillis(), meta.size, meta.modified, meta.readOnly, expected, reason);
    return new Batch(ranges.stream().map(file.data::unsentBytes).toList(), delivered, commit);
  }

  Target target() {
    return new Target(volume.connect.address(), node.path(), node.fileId);
  }

  private void save(ShareException failure) {
    String reason = String.valueOf(failure.getMessage());
    Batch batch;
    synchronized (node) {
      List<Range> ranges = promised ? file.data.unsent().ranges() : List.of();
      batch = batch(ranges, List.of(), node.meta.size, reason);
    }
    String message = "cannot write " + node.path() + ": " + reason;
    boolean saved = true;
    try (batch) {
      if (!batch.data().isEmpty()) {
        message += "; saved in " + volume.journal.save(target(), batch) + ", see 'leasefs recover'";
      }
    } catch (IOException | RuntimeException e) {
      saved = false;
      message += "; saving it locally failed too: " + e;
    }
    if (!batch.data().isEmpty()) {
      LOG.error(Printable.of(message));
    }
    file.writeBack.lazy.abandon(saved);
    finish(new ShareException(failure.errno(), message));
    synchronized (volume.dirtyRoom) {
      volume.dirtyRoom.notifyAll();
    }
  }

  private void finish(ShareException failure) {
    synchronized (node) {
      file.surrender();
      file.data.abandonUnsent();
      file.writeBack.stamp.clear();
      node.expire();
      file.breaks.lostData();
      if (promised || lasting) {
        report(failure, lasting);
      } else {
        failures++;
        lastFailure = failure;
      }
      cause = null;
      promised = false;
      lasting = false;
      saving = false;
      file.parking.settle();
      node.notifyAll();
    }
  }
}
