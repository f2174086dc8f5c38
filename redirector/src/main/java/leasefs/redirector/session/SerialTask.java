package leasefs.redirector.session;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import leasefs.redirector.env.Workers;

/** Runs a task on a worker, one run at a time. Any requests during a run cause one more. */
public final class SerialTask {
  private final Workers workers;
  private final Runnable task;

  @GuardedBy("this")
  private boolean running;

  @GuardedBy("this")
  private boolean due;

  public SerialTask(Workers workers, Runnable task) {
    this.workers = workers;
    this.task = task;
  }

  public synchronized void request() {
    due = true;
    if (!running) {
      running = true;
      workers.run(this::runWhileDue);
    }
  }

  public synchronized boolean isDue() {
    return due;
  }

  private void runWhileDue() {
    while (takeRequest()) {
      Workers.runLogged(task);
    }
  }

  private synchronized boolean takeRequest() {
    running = due;
    due = false;
    return running;
  }
}
