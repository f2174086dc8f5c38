package leasefs.redirector.env;

import java.time.Duration;
import org.slf4j.LoggerFactory;

/** The background threads of a share. Once stopped, they ignore new work. Thread-safe. */
public interface Workers {
  /** Starts a task at once. It may block. */
  void run(Runnable task);

  /** Runs a task after those that were queued before it. It may block. */
  void queue(Runnable task);

  /** Runs a task later. It must not block. */
  void after(Duration delay, Runnable task);

  /** Lets the tasks of {@link #run} and {@link #queue} finish, and drops those for later. */
  void stop();

  /** Runs a task on this thread, and logs a failure that nobody else would see. */
  static void runLogged(Runnable task) {
    try {
      task.run();
    } catch (RuntimeException | Error e) {
      LoggerFactory.getLogger(Workers.class).error("a background task failed", e);
    }
  }
}
