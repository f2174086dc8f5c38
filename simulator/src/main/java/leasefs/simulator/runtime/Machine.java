package leasefs.simulator.runtime;

import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;

/** One process from its start to its end or crash: the owner of strands. */
public final class Machine {
  /** Hears that a strand is held back. */
  public interface StallListener {
    void stalled(long from, long to);
  }

  /** Shorter stalls are too many to show. */
  private static final long SHOWN_STALL = 1_000_000;

  private final Scheduler scheduler;
  private final String name;
  private @Nullable StallListener stalls;
  private boolean dead;
  int strands;

  public Machine(Scheduler scheduler, String name) {
    this.scheduler = scheduler;
    this.name = name;
  }

  /** Lets the scheduler stall this machine's strands, or with null stops that. */
  public void allowStalls(@Nullable StallListener listener) {
    stalls = listener;
  }

  public void start(String thread, Runnable task) {
    scheduler.start(this, thread, task);
  }

  public void kill() {
    dead = true;
    scheduler.unwindStrandsOf(this::equals);
  }

  public boolean isDead() {
    return dead;
  }

  public boolean hasStrands() {
    return strands > 0;
  }

  public String stacks() {
    return scheduler.stacks(strand -> strand.machine.equals(this));
  }

  boolean mayStall() {
    return stalls != null;
  }

  void overslept(long from, long to) {
    if (stalls != null) {
      stalls.stalled(from, to);
    }
  }

  void stalled(Strand strand, long from, long nanos) {
    requireNonNull(stalls).stalled(from, from + nanos);
    if (nanos >= SHOWN_STALL) {
      scheduler.note(strand, "stalls for " + nanos / 1_000_000 + " ms");
    }
  }

  @Override
  public String toString() {
    return name;
  }
}
