package leasefs.simulator.record;

/** A stretch of simulated time, with both ends. */
public record Span(long from, long to) {
  public boolean contains(long time) {
    return from <= time && time <= to;
  }

  public boolean overlaps(long start, long end) {
    return from <= end && start <= to;
  }
}
