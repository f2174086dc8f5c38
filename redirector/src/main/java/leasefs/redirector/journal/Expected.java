package leasefs.redirector.journal;

import java.time.Duration;
import java.util.List;

/**
 * What a remote file can look like if nobody else has changed it. Times are nanoseconds since 1970.
 *
 * @param times modification times that we saw or set
 * @param busyFrom with {@code busyUntil}, when the server may have set the time itself for one of
 *     our writes, by our clock; both are 0 if it cannot have
 */
public record Expected(
    long minSize, long maxSize, List<Long> times, long busyFrom, long busyUntil) {
  /** Allows for the coarse clock of file systems, and for our estimate of the server's clock. */
  private static final long SLACK = Duration.ofMillis(50).toNanos();

  /** How well a file fits. */
  public enum Fit {
    EXACT,
    /** Its time is one at which we were writing. */
    LIKELY,
    CHANGED
  }

  /** Judges a file on a server whose clock is {@code offset} ahead, give or take {@code error}. */
  public Fit fit(long size, long modified, long offset, long error) {
    if (size < minSize || size > maxSize) {
      return Fit.CHANGED;
    }
    if (times.contains(modified)) {
      return Fit.EXACT;
    }
    long ours = modified - offset;
    return busyFrom != 0 && ours >= busyFrom - SLACK - error && ours <= busyUntil + SLACK + error
        ? Fit.LIKELY
        : Fit.CHANGED;
  }
}
