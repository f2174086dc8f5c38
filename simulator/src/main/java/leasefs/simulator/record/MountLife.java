package leasefs.simulator.record;

import leasefs.simulator.runtime.Scheduler;

/** One mount of a client, from its start to its unmount or crash. */
public final class MountLife {
  public final int client;
  public final long start;
  public long crashed = Scheduler.FOREVER;

  public MountLife(int client, long start) {
    this.client = client;
    this.start = start;
  }

  public boolean hasCrashed() {
    return crashed != Scheduler.FOREVER;
  }
}
