package leasefs.simulator.runtime;

import org.jspecify.annotations.Nullable;

/** A simulated thread. It gets a real one when it first runs. */
public final class Strand {
  final Machine machine;
  final String name;
  final Runnable task;

  @Nullable Carrier carrier;
  int priority;
  boolean runnable;

  /** Whether it is held back, so that only time can wake it. */
  boolean stalled;

  /** Counts its waits, so that the timer of an earlier one does nothing. */
  long waits;

  /** How many of its waits in a row have timed out. */
  int idlePolls;

  Strand(Machine machine, String name, Runnable task) {
    this.machine = machine;
    this.name = name;
    this.task = task;
  }

  @Override
  public String toString() {
    return machine + " " + name;
  }
}
