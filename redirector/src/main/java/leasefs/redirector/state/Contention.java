package leasefs.redirector.state;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.time.Duration;
import leasefs.redirector.Rights;

/** Remembers how a file's rights fared, so that we ask only for what we can keep. Thread-safe. */
public final class Contention {
  private static final long FIRST_PAUSE = Duration.ofSeconds(1).toNanos();
  private static final long MAX_PAUSE = Duration.ofSeconds(30).toNanos();

  /** A right is asked for until it has been broken this often in a row. */
  private static final int STRIKES = 3;

  private record Strikes(int count, long barredUntil) {
    Strikes plusOne(long now) {
      int next = count > 0 && now < barredUntil + 2 * FIRST_PAUSE ? count + 1 : 1;
      int doublings = Math.min(next - STRIKES, Byte.SIZE);
      return new Strikes(
          next, now + (doublings < 0 ? 0 : Math.min(FIRST_PAUSE << doublings, MAX_PAUSE)));
    }
  }

  @GuardedBy("this")
  private Strikes read = new Strikes(0, 0);

  @GuardedBy("this")
  private Strikes write = new Strikes(0, 0);

  @GuardedBy("this")
  private long retryAt;

  @GuardedBy("this")
  private long retryPause = FIRST_PAUSE;

  /** Notes a break from {@code held} to {@code left}. */
  public synchronized void broken(Rights held, Rights left, long now) {
    read = left.covers(held.and(Rights.RH)) ? read : read.plusOne(now);
    write = held.write() && !left.write() ? write.plusOne(now) : write;
    retryPause = FIRST_PAUSE;
    retryAt = now + retryPause;
  }

  /** Notes that the server granted less than was asked for. */
  public synchronized void refused(long now) {
    retryAt = now + retryPause;
    retryPause = Math.min(2 * retryPause, MAX_PAUSE);
  }

  /** The most to ask for now. */
  public synchronized Rights ceiling(long now) {
    return now < read.barredUntil ? Rights.NONE : now < write.barredUntil ? Rights.RH : Rights.RWH;
  }

  /** Whether it is time to ask again for rights on a file that has stayed open. */
  public synchronized boolean isRetryDue(long now) {
    return now >= retryAt;
  }
}
