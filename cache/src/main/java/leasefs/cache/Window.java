package leasefs.cache;

import java.time.Duration;

/**
 * How many bytes may be under way in one direction. It grows while transfers are prompt and shrinks
 * when they queue, so it follows the link's bandwidth times its delay. Thread-safe.
 */
public final class Window {
  private static final long INITIAL = 8L << 20;

  /** Enough to keep both ends busy where the delay is next to nothing. */
  private static final long MIN = 4L << 20;

  /** On a slow link it shrinks further, since a server gives a break only 35 s to send it all. */
  private static final long MIN_WHEN_SLOW = 1L << 20;

  private static final long SLOW = Duration.ofSeconds(2).toNanos();

  /**
   * A transfer has queued if it took this many round trips, and this much for the server's work.
   */
  private static final int ROUND_TRIPS = 4;

  private static final long SERVICE = Duration.ofMillis(10).toNanos();

  private final long max;
  private volatile long bytes;

  public Window(long max) {
    this.max = max;
    this.bytes = Math.min(max, INITIAL);
  }

  public long bytes() {
    return bytes;
  }

  public synchronized void transferred(long count, long nanos, long roundTripNanos) {
    long floor = nanos > SLOW ? MIN_WHEN_SLOW : Math.min(MIN, bytes + count);
    boolean queued = nanos > ROUND_TRIPS * roundTripNanos + SERVICE;
    bytes = Math.min(max, Math.max(floor, queued ? bytes - count : bytes + count));
  }
}
