package leasefs.redirector.wire;

import java.io.IOException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;

/**
 * Moves frames from the outbox to the socket. A caller that finds the socket idle writes small
 * frames itself, which saves waking a thread; the sender thread does all that could take long.
 */
final class Sender implements Runnable {
  /** What a caller signs, encrypts and writes in about the time that waking a thread takes. */
  private static final int INLINE_BYTES = 32 * 1024;

  /** Keeps a caller from working for others for long. */
  private static final int INLINE_FRAMES = 8;

  private final Link link;
  private final Outbox outbox;
  private final FrameWriter writer;
  private final Liveness liveness;
  private final Narrator narrator;
  private final Thread thread = new Thread(this, "leasefs-sender");

  /** Whoever holds this may use the writer. */
  private final ReentrantLock turn = new ReentrantLock();

  Sender(Link link, Outbox outbox, FrameWriter writer, Liveness liveness, Narrator narrator) {
    this.link = link;
    this.outbox = outbox;
    this.writer = writer;
    this.liveness = liveness;
    this.narrator = narrator;
  }

  void start() {
    thread.setDaemon(true);
    thread.start();
  }

  /** Sees to it that whatever can be sent is sent. Never blocks. */
  void pump() {
    boolean halfWritten = false;
    if (turn.tryLock()) {
      try {
        for (int i = 0; i < INLINE_FRAMES && !writer.isBusy() && load(INLINE_BYTES); i++) {
          writer.flush();
        }
        halfWritten = writer.isBusy();
      } catch (IOException | RuntimeException | OutOfMemoryError e) {
        link.close(e);
      } finally {
        turn.unlock();
      }
    }
    if (halfWritten || outbox.isReady()) {
      LockSupport.unpark(thread);
    }
  }

  /** Once the link is closed: returns when no request's buffers will be touched again. */
  void stop() {
    turn.lock();
    try {
      LockSupport.unpark(thread);
    } finally {
      turn.unlock();
    }
  }

  @Override
  public void run() {
    try {
      while (link.failure() == null) {
        turn.lock();
        try {
          while (writer.isBusy() || load(Integer.MAX_VALUE)) {
            writeOut();
          }
        } finally {
          turn.unlock();
        }
        // Waiting for the lock can use up a wake-up, so look again before sleeping.
        if (link.failure() == null && !outbox.isReady()) {
          LockSupport.parkNanos(this, TimeUnit.SECONDS.toNanos(1));
        }
      }
    } catch (IOException | RuntimeException | Error e) {
      link.close(e);
    }
  }

  private boolean load(int maxBytes) {
    Call head = link.failure() == null ? outbox.next(maxBytes) : null;
    if (head != null) {
      narrator.sent(head);
      writer.load(head);
    }
    return head != null;
  }

  private void writeOut() throws IOException {
    writer.flush();
    while (writer.isBusy()) {
      link.awaitWritable(Liveness.TICK_MILLIS);
      if (writer.flush() > 0) {
        liveness.drained(System.currentTimeMillis());
      }
    }
  }
}
