package leasefs.redirector.core;

import java.time.Duration;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Future;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The background threads of a share. Once stopped, they ignore new work. Thread-safe. */
final class Workers {
  private static final Logger LOG = LoggerFactory.getLogger(Workers.class);
  private static final int IDLE_SECONDS = 10;

  /** Unbounded, so that one slow break never delays another. A file has few tasks at a time. */
  private final ThreadPoolExecutor urgent =
      pool("worker", 0, Integer.MAX_VALUE, new SynchronousQueue<>());

  private final ThreadPoolExecutor chores = pool("chore", 1, 1, new LinkedBlockingQueue<>());
  private final ScheduledThreadPoolExecutor timer =
      new ScheduledThreadPoolExecutor(1, named("timer"), new ThreadPoolExecutor.DiscardPolicy());

  /** Starts a task at once. It may block. */
  void run(Runnable task) {
    urgent.execute(logged(task));
  }

  /** Runs a task after those that were queued before it. It may block. */
  void queue(Runnable task) {
    chores.execute(logged(task));
  }

  /** Runs a task later. It must not block. */
  void after(Duration delay, Runnable task) {
    Future<?> unused = timer.schedule(logged(task), delay.toNanos(), TimeUnit.NANOSECONDS);
  }

  /** Runs a task again and again. It must not block. */
  void every(Duration period, Runnable task) {
    long nanos = period.toNanos();
    Future<?> unused =
        timer.scheduleWithFixedDelay(logged(task), nanos, nanos, TimeUnit.NANOSECONDS);
  }

  void stop() {
    urgent.shutdown();
    chores.shutdown();
    timer.shutdownNow();
  }

  static Runnable logged(Runnable task) {
    return () -> {
      try {
        task.run();
      } catch (RuntimeException | Error e) {
        LOG.error("a background task failed", e);
      }
    };
  }

  static ThreadFactory named(String name) {
    return task -> {
      Thread thread = new Thread(task, "leasefs-" + name);
      thread.setDaemon(true);
      return thread;
    };
  }

  private static ThreadPoolExecutor pool(
      String name, int core, int max, BlockingQueue<Runnable> queue) {
    ThreadPoolExecutor pool =
        new ThreadPoolExecutor(core, max, IDLE_SECONDS, TimeUnit.SECONDS, queue, named(name));
    pool.allowCoreThreadTimeOut(true);
    pool.setRejectedExecutionHandler(new ThreadPoolExecutor.DiscardPolicy());
    return pool;
  }
}
