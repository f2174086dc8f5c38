package leasefs.redirector.session;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import leasefs.redirector.ShareException;
import leasefs.redirector.env.Workers;

/** A lock that is held across requests, and that one thread may take and another leave. */
public final class Gate {
  private final Object monitor;
  private final Runnable onChange;

  @GuardedBy("monitor")
  private boolean held;

  /** {@code onChange} runs under the monitor, after the gate is taken or left. */
  public Gate(Object monitor, Runnable onChange) {
    this.monitor = monitor;
    this.onChange = onChange;
  }

  public boolean isHeld() {
    synchronized (monitor) {
      return held;
    }
  }

  public Permit enter(Call call) throws ShareException {
    synchronized (monitor) {
      while (!tryEnter()) {
        call.await(monitor);
      }
    }
    return this::leave;
  }

  public boolean tryEnter() {
    synchronized (monitor) {
      if (held) {
        return false;
      }
      held = true;
      onChange.run();
      return true;
    }
  }

  /** If the gate is free, takes it now for a task that a worker runs. */
  public void tryInBackground(Workers workers, Runnable task) {
    if (tryEnter()) {
      workers.run(
          () -> {
            try (Permit entered = this::leave) {
              task.run();
            }
          });
    }
  }

  public void leave() {
    synchronized (monitor) {
      held = false;
      onChange.run();
      monitor.notifyAll();
    }
  }
}
