package leasefs.redirector.core;

import java.time.Duration;
import leasefs.redirector.Rights;

/** Remembers how a file's rights fared, so that we ask only for what we can keep. */
final class Contention {
  private static final long FIRST_PAUSE = Duration.ofSeconds(1).toNanos();
  private static final long MAX_PAUSE = Duration.ofSeconds(30).toNanos();

  /** A right is asked for until it has been broken this often in a row. */
  private static final int STRIKES = 3;

  private final Strikes read = new Strikes();
  private final Strikes write = new Strikes();
  private long retryAt;
  private long retryPause = FIRST_PAUSE;

  /** Notes a break from {@code held} to {@code left}. */
  void broken(Rights held, Rights left, long now) {
    if (!left.covers(held.and(Rights.RH))) {
      read.add(now);
    }
    if (held.write() && !left.write()) {
      write.add(now);
    }
    retryPause = FIRST_PAUSE;
    retryAt = now + retryPause;
  }

  /** Notes that the server granted less than was asked for. */
  void refused(long now) {
    retryAt = now + retryPause;
    retryPause = Math.min(2 * retryPause, MAX_PAUSE);
  }

  /** The most to ask for now. */
  Rights ceiling(long now) {
    return read.bars(now) ? Rights.NONE : write.bars(now) ? Rights.RH : Rights.RWH;
  }

  /** Whether it is time to ask again for rights on a file that has stayed open. */
  boolean isRetryDue(long now) {
    return now >= retryAt;
  }

  private static final class Strikes {
    private int count;
    private long barredUntil;

    void add(long now) {
      count = count > 0 && now < barredUntil + 2 * FIRST_PAUSE ? count + 1 : 1;
      int doublings = Math.min(count - STRIKES, Byte.SIZE);
      barredUntil = now + (doublings < 0 ? 0 : Math.min(FIRST_PAUSE << doublings, MAX_PAUSE));
    }

    boolean bars(long now) {
      return now < barredUntil;
    }
  }
}
