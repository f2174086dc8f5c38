package leasefs.simulator.runtime;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Java's monitors for strands. Entering and leaving one are scheduling points. */
final class MonitorTable {
  private static final class Monitor {
    final Object object;
    final WaitQueue entering;
    final List<Strand> waiting = new ArrayList<>(0);
    @Nullable Strand owner;
    int depth;

    /** The strands that hold it, want it or wait on it. */
    int users;

    Monitor(Object object, Scheduler scheduler) {
      this.object = object;
      this.entering = new WaitQueue(scheduler);
    }
  }

  private final Scheduler scheduler;

  /** Only those in use, which are so few that a search beats a hash table. */
  private final List<Monitor> monitors = new ArrayList<>();

  MonitorTable(Scheduler scheduler) {
    this.scheduler = scheduler;
  }

  void enter(Object object) {
    if (holds(object)) {
      requireNonNull(find(object)).depth++;
      return;
    }
    scheduler.point();
    Monitor monitor = find(object);
    if (monitor == null) {
      monitor = new Monitor(object, scheduler);
      monitors.add(monitor);
    }
    monitor.users++;
    acquire(monitor, 1);
  }

  /** Never throws, since the compiler's handler for a block would call it again without end. */
  void exit(Object object) {
    Monitor monitor = find(object);
    if (monitor != null && scheduler.current().equals(monitor.owner) && --monitor.depth == 0) {
      release(monitor);
      if (--monitor.users == 0) {
        monitors.remove(monitors.lastIndexOf(monitor));
      }
      scheduler.pointOrUnwinding();
    }
  }

  boolean holds(Object object) {
    Monitor monitor = find(object);
    return monitor != null && scheduler.current().equals(monitor.owner);
  }

  void await(Object object, long nanos) {
    Monitor monitor = owned(object);
    Strand me = scheduler.current();
    int depth = monitor.depth;
    monitor.waiting.add(me);
    release(monitor);
    try {
      scheduler.park(nanos);
    } finally {
      monitor.waiting.remove(me);
    }
    acquire(monitor, depth);
  }

  void wake(Object object, int most) {
    List<Strand> waiting = owned(object).waiting;
    for (int i = 0; i < most && !waiting.isEmpty(); i++) {
      scheduler.wake(waiting.remove(0));
    }
  }

  private void acquire(Monitor monitor, int depth) {
    while (monitor.owner != null) {
      monitor.entering.await(Scheduler.FOREVER);
    }
    monitor.owner = scheduler.current();
    monitor.depth = depth;
  }

  private static void release(Monitor monitor) {
    monitor.owner = null;
    monitor.entering.wakeAll();
  }

  private Monitor owned(Object object) {
    Monitor monitor = find(object);
    if (monitor == null || !scheduler.current().equals(monitor.owner)) {
      throw new IllegalMonitorStateException("current thread is not owner");
    }
    return monitor;
  }

  private @Nullable Monitor find(Object object) {
    for (int i = monitors.size() - 1; i >= 0; i--) {
      if (monitors.get(i).object == object) {
        return monitors.get(i);
      }
    }
    return null;
  }
}
