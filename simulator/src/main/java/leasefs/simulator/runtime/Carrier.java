package leasefs.simulator.runtime;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/** A real thread that runs one strand after another, and is kept from history to history. */
final class Carrier {
  /** As many as the busiest history had strands at once. Only the running thread touches it. */
  private static final Deque<Carrier> IDLE = new ArrayDeque<>();

  private final Thread thread = new Thread(this::serve, "simulated");
  private volatile boolean hasTurn;
  private @Nullable Runnable job;

  private Carrier() {
    thread.setDaemon(true);
    thread.start();
  }

  /** A carrier that will run the job once it is given the turn. */
  static Carrier forJob(Runnable job) {
    Carrier carrier = IDLE.isEmpty() ? new Carrier() : IDLE.pop();
    carrier.job = job;
    return carrier;
  }

  /**
   * Lets the next job use this carrier. That is often the very next, which then needs no switch.
   */
  void retire() {
    IDLE.push(this);
  }

  void giveTurn() {
    hasTurn = true;
    if (!Thread.currentThread().equals(thread)) {
      LockSupport.unpark(thread);
    }
  }

  void awaitTurn() {
    while (!hasTurn) {
      LockSupport.park();
    }
    hasTurn = false;
  }

  StackTraceElement[] stack() {
    return thread.getStackTrace();
  }

  private void serve() {
    while (true) {
      awaitTurn();
      requireNonNull(job).run();
    }
  }
}
