package leasefs.fuse;

import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.Executor;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/** Threads for work that may block. They come when needed and go when idle. */
final class Background {
  private static final int IDLE_SECONDS = 5;

  /** Starts each task at once. */
  static final Executor THREADS =
      new ThreadPoolExecutor(
          0,
          Integer.MAX_VALUE,
          IDLE_SECONDS,
          TimeUnit.SECONDS,
          new SynchronousQueue<>(),
          Background::daemon);

  private Background() {}

  /**
   * Runs at most so many tasks at once, and queues the rest. A pool of that size would start a new
   * thread for each task, even beside idle ones.
   */
  static Executor atMost(int threads) {
    return new Limited(threads);
  }

  private static final class Limited implements Executor {
    private final Queue<Runnable> waiting = new ArrayDeque<>();
    private int room;

    Limited(int room) {
      this.room = room;
    }

    @Override
    public synchronized void execute(Runnable task) {
      waiting.add(task);
      startNext();
    }

    private synchronized void finished() {
      room++;
      startNext();
    }

    private void startNext() {
      Runnable task = room > 0 ? waiting.poll() : null;
      if (task != null) {
        THREADS.execute(
            () -> {
              try {
                task.run();
              } finally {
                finished();
              }
            });
        room--;
      }
    }
  }

  private static Thread daemon(Runnable work) {
    Thread thread = new Thread(work, "fuse-background");
    thread.setDaemon(true);
    return thread;
  }
}
