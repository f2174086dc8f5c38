package leasefs.redirector.core;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import leasefs.redirector.Printable;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import leasefs.redirector.env.Workers;
import leasefs.redirector.wire.Requests;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Answers the breaks of one file, on a thread of its own. The rights fall on the socket's reader;
 * then the cache above is invalidated, dirty data and locks are sent, a handle that is in the way
 * is closed, and only then the break is acknowledged.
 */
final class Breaks {
  private static final Logger LOG = LoggerFactory.getLogger(Breaks.class);
  private static final long SLOW = Duration.ofSeconds(2).toNanos();

  private final RemoteFile file;
  private final RemoteNode node;
  private final Volume volume;
  private boolean answering;
  private boolean due;
  private boolean staleAbove;

  Breaks(RemoteFile file) {
    this.file = file;
    this.node = file.node;
    this.volume = file.volume;
  }

  /** Takes in a break, which {@code apply} tells the lease about. */
  void received(Lease lease, Runnable apply) {
    Rights held = lease.rights();
    apply.run();
    volume.counters.breaks.increment();
    if (held.handle() && !lease.rights().handle() && lease.rights().read()) {
      file.parking.contested();
    }
    if (file.fetchedAhead) {
      volume.scan.backOff();
    }
    node.contention().broken(held, lease.rights(), volume.env.nanoTime());
    if (volume.trace.isOn()) {
      volume.trace(node, "break from " + held + " to " + lease.rights() + " on");
    }
    if (lease.equals(file.lease())) {
      file.applyRights(null, 0);
      file.parking.settle();
      if (lease.equals(file.lease()) && lease.owed() != null) {
        answerSoon();
      }
    }
  }

  /** Notes that the data in the cache above is no longer covered. */
  void lostData() {
    if (!file.opens.isEmpty()) {
      staleAbove = true;
      answerSoon();
    }
  }

  /** Notes that dirty data, also in mapped pages above, and locks may no longer stay here. */
  void lostWrite() {
    staleAbove |= file.hasWriters();
    if (!file.opens.isEmpty() || file.writeBack.isPending()) {
      answerSoon();
    }
  }

  void answerSoon() {
    due = true;
    if (!answering) {
      answering = true;
      volume.workers.run(this::answerAll);
    }
  }

  private void answerAll() {
    while (true) {
      boolean invalidate;
      Lease lease;
      Rights owed;
      synchronized (node) {
        answering = due;
        if (!due) {
          return;
        }
        due = false;
        invalidate = staleAbove && !file.opens.isEmpty();
        staleAbove = false;
        lease = file.handle() == null ? null : file.lease();
        owed = lease == null ? null : lease.owed();
      }
      Workers.runLogged(() -> answer(invalidate, lease, owed));
    }
  }

  private void answer(boolean invalidate, @Nullable Lease lease, @Nullable Rights owed) {
    long start = volume.env.nanoTime();
    if (invalidate) {
      node.raiseVersion();
      volume.listener.dropData(node);
    }
    if (lease == null) {
      return;
    }
    try {
      deliver(lease);
    } catch (ShareException e) {
      LOG.warn("cannot deliver {} for a break: {}", node, Printable.of(e.toString()));
    }
    if (owed != null) {
      stepAside();
      acknowledge(lease, owed);
      long millis = TimeUnit.NANOSECONDS.toMillis(volume.env.nanoTime() - start);
      if (volume.env.nanoTime() - start > SLOW) {
        LOG.warn("slow break: another client waited {} ms for {}", millis, node);
      }
    }
  }

  private void deliver(Lease lease) throws ShareException {
    synchronized (node) {
      if (lease.rights().write() || !lease.equals(file.lease())) {
        return;
      }
      if (file.writeBack.isPending()) {
        volume.trace(node, "flush");
      }
    }
    Call call = Call.of(volume);
    file.writeBack.drain(call);
    file.locks.push(call);
  }

  /** Gives a parked handle time to become a guard, or a guard to give way, and else closes it. */
  private void stepAside() {
    Call call = Call.brief(volume);
    try {
      file.parking.awaitRelease(call);
      synchronized (node) {
        while (file.parking.isInTheWay() && file.gate.isHeld()) {
          call.await(node);
        }
      }
    } catch (ShareException tooSlow) {
      // The handle is closed below.
    }
    try {
      // A break of the handle right alone leaves the write right, and so the data of a lazy close.
      while (!closeIfInTheWay(false)) {
        file.writeBack.drain(Call.of(volume));
      }
    } catch (ShareException e) {
      LOG.warn("cannot deliver {} for a break: {}", node, Printable.of(e.toString()));
      closeIfInTheWay(true);
    }
    try {
      file.handles.awaitClose(Call.of(volume));
    } catch (ShareException absent) {
      // Nobody is left to hear the acknowledgement either.
    }
  }

  /** Returns false if unsent data keeps the handle open. */
  @CanIgnoreReturnValue
  private boolean closeIfInTheWay(boolean despiteData) {
    synchronized (node) {
      if (file.parking.isInTheWay()) {
        if (!despiteData && file.opens.isEmpty() && file.writeBack.isUnsent()) {
          return false;
        }
        file.closeHandle();
        file.parking.settle();
      }
      return true;
    }
  }

  /** Closing the last handle has answered the break already. */
  private void acknowledge(Lease lease, Rights to) {
    synchronized (node) {
      Handle handle = file.handle();
      if (handle != null && lease.equals(file.lease()) && to.equals(lease.owed())) {
        lease.acknowledged(to);
        volume.trace(node, "acknowledge the break of");
        handle
            .connection()
            .send(
                lease.keyed
                    ? Requests.ackLease(lease.key, to)
                    : Requests.ackOplock(handle.id(), to));
      }
    }
  }
}
