package leasefs.redirector.wire;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.io.IOException;
import leasefs.redirector.env.Env;

/**
 * Moves frames from the outbox to the socket. A caller that finds the socket idle writes small
 * frames itself, which saves waking a thread; the sender thread does all that could take long.
 */
final class Sender implements Runnable {
  /** What a caller signs, encrypts and writes in about the time that waking a thread takes. */
  private static final int INLINE_BYTES = 32 * 1024;

  /** Keeps a caller from working for others for long. */
  private static final int INLINE_FRAMES = 8;

  private final Env env;
  private final Transport link;
  private final Outbox outbox;
  private final FrameWriter writer;
  private final Liveness liveness;
  private final Narrator narrator;

  /** Whoever has the turn may use the writer. */
  @GuardedBy("this")
  private boolean turnTaken;

  /** Whether the sender thread has work to look at. */
  @GuardedBy("this")
  private boolean due;

  Sender(
      Env env,
      Transport link,
      Outbox outbox,
      FrameWriter writer,
      Liveness liveness,
      Narrator narrator) {
    this.env = env;
    this.link = link;
    this.outbox = outbox;
    this.writer = writer;
    this.liveness = liveness;
    this.narrator = narrator;
  }

  /** Sees to it that whatever can be sent is sent. Never blocks. */
  void pump() {
    if (!tryTakeTurn()) {
      return;
    }
    try {
      for (int i = 0; i < INLINE_FRAMES && !writer.isBusy() && load(INLINE_BYTES); i++) {
        writer.flush();
      }
    } catch (IOException | RuntimeException | OutOfMemoryError e) {
      link.close(e);
    } finally {
      endTurn();
    }
  }

  /** Once the link is closed: returns when no request's buffers will be touched again. */
  synchronized void stop() {
    notifyAll();
    try {
      while (turnTaken) {
        wait();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  @Override
  public void run() {
    try {
      while (awaitTurn()) {
        try {
          while (writer.isBusy() || load(Integer.MAX_VALUE)) {
            writeOut();
          }
        } finally {
          endTurn();
        }
      }
    } catch (IOException | InterruptedException | RuntimeException | Error e) {
      link.close(e);
    }
  }

  private synchronized boolean tryTakeTurn() {
    boolean free = !turnTaken && link.failure() == null;
    turnTaken |= free;
    return free;
  }

  /** Returns false once the link is closed. */
  private synchronized boolean awaitTurn() throws InterruptedException {
    while (link.failure() == null && (turnTaken || !due)) {
      wait();
    }
    return tryTakeTurn();
  }

  /** Whoever found the turn taken has queued its request before, so it is seen here. */
  private synchronized void endTurn() {
    turnTaken = false;
    due = writer.isBusy() || outbox.isReady();
    if (due || link.failure() != null) {
      notifyAll();
    }
  }

  private boolean load(int maxBytes) {
    PendingRequest head = link.failure() == null ? outbox.next(maxBytes) : null;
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
        liveness.drained(env.wallMillis());
      }
    }
  }
}
