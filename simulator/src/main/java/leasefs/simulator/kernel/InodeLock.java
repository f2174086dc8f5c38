package leasefs.simulator.kernel;

import leasefs.simulator.runtime.Scheduler;
import leasefs.simulator.runtime.WaitQueue;

/** The kernel's lock on an inode: shared or exclusive, first come first served, without signals. */
final class InodeLock {
  /** Ends a hold. */
  interface Held extends AutoCloseable {
    @Override
    void close();
  }

  private final WaitQueue changed;
  private long arrived;
  private long admitted;
  private int readers;
  private boolean writer;

  InodeLock(Scheduler scheduler) {
    changed = new WaitQueue(scheduler);
  }

  boolean isFree() {
    return !writer && readers == 0 && arrived == admitted;
  }

  Held shared() {
    awaitTurn(false);
    readers++;
    return () -> {
      readers--;
      changed.wakeAll();
    };
  }

  Held exclusive() {
    awaitTurn(true);
    writer = true;
    return () -> {
      writer = false;
      changed.wakeAll();
    };
  }

  private void awaitTurn(boolean alone) {
    long ticket = arrived++;
    while (ticket != admitted || writer || (alone && readers > 0)) {
      changed.await(Scheduler.FOREVER);
    }
    admitted++;
    changed.wakeAll();
  }
}
