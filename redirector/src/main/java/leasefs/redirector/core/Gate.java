package leasefs.redirector.core;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import leasefs.redirector.ShareException;

/** A lock that is held across requests, and that one thread may take and another leave. */
final class Gate {
  private final Object monitor;
  private final Runnable onChange;
  private boolean held;

  /** {@code onChange} runs under the monitor, after the gate is taken or left. */
  Gate(Object monitor, Runnable onChange) {
    this.monitor = monitor;
    this.onChange = onChange;
  }

  boolean isHeld() {
    return held;
  }

  Pass enter(Call call) throws ShareException {
    synchronized (monitor) {
      while (!tryEnter()) {
        call.await(monitor);
      }
    }
    return this::leave;
  }

  @CanIgnoreReturnValue
  boolean tryEnter() {
    if (held) {
      return false;
    }
    held = true;
    onChange.run();
    return true;
  }

  /** Takes the monitor itself. */
  void leave() {
    synchronized (monitor) {
      held = false;
      onChange.run();
      monitor.notifyAll();
    }
  }
}
