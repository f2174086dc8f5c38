package leasefs.simulator.runtime;

import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;

/** Strands that wait for something to change. They look again when they wake. */
public final class WaitQueue {
  private final Scheduler scheduler;
  private final List<Strand> waiting = new ArrayList<>(0);

  public WaitQueue(Scheduler scheduler) {
    this.scheduler = scheduler;
  }

  public void await(long nanos) {
    Strand me = scheduler.current();
    waiting.add(me);
    try {
      scheduler.park(nanos);
    } finally {
      waiting.remove(me);
    }
  }

  /** Waits until a condition holds or the time is up, and tells whether it holds. */
  public boolean awaitUntil(BooleanSupplier condition, long nanos) {
    long end = scheduler.now() + nanos;
    for (long left = nanos; left > 0 && !condition.getAsBoolean(); left = end - scheduler.now()) {
      await(left);
    }
    return condition.getAsBoolean();
  }

  public void wakeAll() {
    for (int i = 0; i < waiting.size(); i++) {
      scheduler.wake(waiting.get(i));
    }
  }
}
