package leasefs.simulator.record;

import leasefs.simulator.runtime.Scheduler;

/** A time in which a client and the server did not hear each other. */
public final class Outage {
  public final int client;
  public final long start;

  /** When the client closed its socket, or a mere pause ended. */
  public long noticed = Scheduler.FOREVER;

  /** When the client had a connection again. */
  public long end = Scheduler.FOREVER;

  /** Whether the client ended a connection that no fault had ended. */
  public boolean byClient;

  /** Whether nothing was lost. If the client gives the link up, that is an outage of its own. */
  public boolean isPause;

  public Outage(int client, long start) {
    this.client = client;
    this.start = start;
  }
}
