package leasefs.cache;

import java.time.Duration;

/**
 * How many bytes may be under way in one direction. It grows while transfers are prompt and shrinks
 * when they queue, so it follows the link's bandwidth times its delay. Thread-safe.
 */
public final class Window {
  private static final long MIN = 2L << 20;
  private static final long INITIAL = 8L << 20;

  private final long max;
  private final long patienceNanos;
  private volatile long bytes;

  /** A transfer that takes longer than {@code patience} counts as queued. */
  public Window(long max, Duration patience) {
    this.max = max;
    this.patienceNanos = patience.toNanos();
    this.bytes = Math.min(max, INITIAL);
  }

  public long bytes() {
    return bytes;
  }

  public synchronized void transferred(long count, long nanos) {
    long next = nanos > patienceNanos ? bytes - 2 * count : bytes + count;
    bytes = Math.min(max, Math.max(MIN, next));
  }
}
