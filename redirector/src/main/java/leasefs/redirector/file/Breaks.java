package leasefs.redirector.file;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import leasefs.redirector.Printable;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import leasefs.redirector.data.Flushes;
import leasefs.redirector.data.WriteBack;
import leasefs.redirector.env.Workers;
import leasefs.redirector.handle.ServerOpen;
import leasefs.redirector.locks.FileLocks;
import leasefs.redirector.names.RemoteNode;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.SerialTask;
import leasefs.redirector.session.Session;
import leasefs.redirector.session.Telemetry;
import leasefs.redirector.state.Lease;
import leasefs.redirector.state.LocalOpens;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Answers the breaks of one file, on a worker of its own. The rights have fallen already, on the
 * socket's reader. Here the kernel drops its pages, dirty data and locks are sent, a handle that is
 * in the way is closed, and only then the break is acknowledged. Thread-safe.
 */
final class Breaks {
  private static final Logger LOG = LoggerFactory.getLogger(Breaks.class);
  private static final long SLOW = Duration.ofSeconds(2).toNanos();

  /** Well within the 35 s that a server waits for our answer. */
  private static final long DATA_FIRST = Duration.ofSeconds(10).toNanos();

  private final Session session;
  private final Telemetry telemetry;
  private final RemoteNode node;
  private final ServerOpen server;
  private final LocalOpens opens;
  private final WriteBack writeBack;
  private final Flushes flushes;
  private final FileLocks locks;
  private final DeferredClose deferredClose;
  private final SerialTask answers;
  private final AtomicBoolean kernelStale = new AtomicBoolean();

  Breaks(
      Session session,
      Workers workers,
      Telemetry telemetry,
      RemoteNode node,
      ServerOpen server,
      LocalOpens opens,
      WriteBack writeBack,
      Flushes flushes,
      FileLocks locks,
      DeferredClose deferredClose) {
    this.session = session;
    this.telemetry = telemetry;
    this.node = node;
    this.server = server;
    this.opens = opens;
    this.writeBack = writeBack;
    this.flushes = flushes;
    this.locks = locks;
    this.deferredClose = deferredClose;
    answers = new SerialTask(workers, this::answer);
  }

  /** Notes that the kernel's pages are no longer covered. */
  void readLost() {
    if (!opens.isEmpty()) {
      kernelStale.set(true);
      answerSoon();
    }
  }

  /** Notes that dirty data, also in mapped pages, and locks may no longer stay here. */
  void writeLost() {
    kernelStale.compareAndSet(false, opens.hasWriters());
    if (!opens.isEmpty() || writeBack.isPending()) {
      answerSoon();
    }
  }

  void answerSoon() {
    answers.request();
  }

  private void answer() {
    Call call = session.call();
    long start = call.now();
    boolean drop;
    Lease lease;
    Rights to;
    synchronized (node) {
      drop = kernelStale.getAndSet(false) && !opens.isEmpty();
      lease = server.lease();
      to = lease == null ? null : lease.pendingAck();
    }
    if (drop) {
      node.dropKernelData(true);
    }
    if (lease != null && !lease.rights().write() && lease.equals(server.lease())) {
      deliver(call, lease);
    }
    if (lease != null && to != null) {
      stepAside();
      server.acknowledge(lease, to);
      if (call.now() - start > SLOW) {
        LOG.warn(
            "slow break: another client waited {} ms for {}",
            (call.now() - start) / 1_000_000,
            node);
      }
    }
  }

  /**
   * The locks do not wait long for the data, since the server may stop waiting for us before that.
   */
  private void deliver(Call call, Lease lease) {
    try {
      if (writeBack.isPending()) {
        telemetry.trace(node, "flush");
      }
      writeBack.hurry();
      long start = call.now();
      synchronized (node) {
        // A shared lock would stop our own writes, and each would have to be repeated around it.
        while (writeBack.isUnsent()
            && flushes.canSend()
            && locks.table().union(false).end() > 0
            && call.now() - start < DATA_FIRST) {
          call.await(node);
        }
      }
      if (!locks.areSentButForNew()) {
        locks.push(call);
      }
      flushes.drain(call);
    } catch (ShareException e) {
      LOG.warn("cannot deliver {} for a break: {}", node, Printable.of(e.toString()));
      synchronized (node) {
        // An acknowledgement would claim that the server has it all. A reconnect checks instead.
        if (lease.equals(server.lease())) {
          server.close();
        }
      }
    }
  }

  /** Gives an idle handle time to become a deny-write open, or that to give way, or closes it. */
  private void stepAside() {
    Call brief = session.call(Call.Patience.BRIEF);
    try {
      deferredClose.awaitRelease(brief);
      synchronized (node) {
        while (deferredClose.isInTheWay() && server.gate().isHeld()) {
          brief.await(node);
        }
      }
    } catch (ShareException tooSlow) {
      // The handle is closed below.
    }
    try {
      // A break of the handle right alone leaves the write right, and so the data of a lazy close.
      while (!closeIfInTheWay(false)) {
        flushes.drain(session.call());
      }
      server.awaitCloses(session.call());
    } catch (ShareException e) {
      if (writeBack.isUnsent()) {
        LOG.warn("cannot deliver {} for a break: {}", node, Printable.of(e.toString()));
      }
      closeIfInTheWay(true);
    }
  }

  /** Returns false if unsent data keeps the handle open. */
  @CanIgnoreReturnValue
  private boolean closeIfInTheWay(boolean despiteData) {
    synchronized (node) {
      if (deferredClose.isInTheWay()) {
        if (!despiteData && opens.isEmpty() && writeBack.isUnsent()) {
          return false;
        }
        server.close();
      }
      return true;
    }
  }
}
