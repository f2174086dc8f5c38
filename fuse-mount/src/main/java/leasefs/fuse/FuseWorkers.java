package leasefs.fuse;

import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import leasefs.redirector.Caller;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The threads that serve the kernel. A call may block for long, and may need other calls to be
 * answered first, so one thread is always left to receive.
 */
final class FuseWorkers {
  /** The kernel wakes receivers in turn, so more of them only spread the work over cold caches. */
  private static final int MAX_RECEIVERS = 3;

  /** How long a thread that is not needed keeps its megabyte of buffer. */
  private static final int SPARE_SECONDS = 5;

  private static final Logger LOG = LoggerFactory.getLogger(FuseWorkers.class);

  private final FuseSession session;
  private final Callbacks callbacks;
  private final Runnable onEnd;
  private final AtomicInteger receivers = new AtomicInteger();
  private final ThreadPoolExecutor threads =
      new ThreadPoolExecutor(
          0,
          Integer.MAX_VALUE,
          SPARE_SECONDS,
          TimeUnit.SECONDS,
          new SynchronousQueue<>(),
          Worker::new);
  private volatile boolean givingUp;

  /** A thread with the buffers for one request at a time. */
  final class Worker extends Thread {
    private final Inbox inbox = new Inbox();
    private final FuseRequest request = new FuseRequest(inbox);

    private Worker(Runnable work) {
      super(work, "fuse-worker");
      setDaemon(true);
    }

    FuseRequest request() {
      return request;
    }

    Callbacks callbacks() {
      return callbacks;
    }

    @Override
    public void run() {
      Caller.watch(() -> givingUp || request.isInterrupted());
      try (inbox;
          request) {
        super.run();
      }
    }
  }

  /** {@code onEnd} runs, perhaps several times, when the kernel has ended the connection. */
  FuseWorkers(FuseSession session, Callbacks callbacks, Runnable onEnd) {
    this.session = session;
    this.callbacks = callbacks;
    this.onEnd = onEnd;
  }

  void addReceiver() {
    if (!session.retain()) {
      return;
    }
    receivers.incrementAndGet();
    try {
      threads.execute(this::serve);
    } catch (OutOfMemoryError e) {
      receivers.decrementAndGet();
      session.release();
      LOG.warn("cannot start a thread, so calls wait for each other: {}", e.getMessage());
    }
  }

  /** From now on every call that waits is told that its program got a signal. */
  void giveUpWaiting() {
    givingUp = true;
  }

  private void serve() {
    Inbox inbox = ((Worker) Thread.currentThread()).inbox;
    try {
      while (inbox.receive(session)) {
        if (receivers.decrementAndGet() == 0) {
          addReceiver();
        }
        inbox.process(session);
        if (!rejoin()) {
          return;
        }
      }
      threads.setKeepAliveTime(0, TimeUnit.SECONDS);
      onEnd.run();
    } finally {
      session.release();
    }
  }

  private boolean rejoin() {
    for (int count = receivers.get(); count < MAX_RECEIVERS; count = receivers.get()) {
      if (receivers.compareAndSet(count, count + 1)) {
        return true;
      }
    }
    return false;
  }
}
