package leasefs.redirector.env;

import java.time.Duration;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Future;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/** Workers on real threads, which end when they are idle. */
final class SystemWorkers implements Workers {
  private static final int IDLE_SECONDS = 10;

  /** Unbounded, so that one slow break never delays another. A file has few tasks at a time. */
  private final ThreadPoolExecutor urgent =
      pool("worker", 0, Integer.MAX_VALUE, new SynchronousQueue<>());

  private final ThreadPoolExecutor chores = pool("chore", 1, 1, new LinkedBlockingQueue<>());
  private final ScheduledThreadPoolExecutor timer =
      new ScheduledThreadPoolExecutor(1, named("timer"), new ThreadPoolExecutor.DiscardPolicy());

  @Override
  public void run(Runnable task) {
    urgent.execute(logged(task));
  }

  @Override
  public void queue(Runnable task) {
    chores.execute(logged(task));
  }

  @Override
  public void after(Duration delay, Runnable task) {
    Future<?> unused = timer.schedule(logged(task), delay.toNanos(), TimeUnit.NANOSECONDS);
  }

  @Override
  public void stop() {
    urgent.shutdown();
    chores.shutdown();
    timer.shutdownNow();
  }

  static ThreadFactory named(String name) {
    return task -> {
      Thread thread = new Thread(task, "leasefs-" + name);
      thread.setDaemon(true);
      return thread;
    };
  }

  private static Runnable logged(Runnable task) {
    return () -> Workers.runLogged(task);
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
