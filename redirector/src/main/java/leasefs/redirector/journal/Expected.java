package leasefs.redirector.journal;

import java.time.Duration;
import java.util.List;
import leasefs.redirector.wire.FileInfo;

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

  /** The steps of time on FAT, on older Unix file systems and on exFAT. */
  private static final List<Long> STEPS = List.of(2_000_000_000L, 1_000_000_000L, 10_000_000L);

  /** How well a file fits. */
  public enum Fit {
    EXACT,
    /** Its time is one at which we were writing. */
    LIKELY,
    CHANGED
  }

  /** Judges a file on a server whose clock is {@code offset} ahead, give or take {@code error}. */
  public Fit fit(FileInfo seen, long offset, long error) {
    long size = seen.folder() ? minSize : seen.size();
    if (size < minSize || size > maxSize) {
      return Fit.CHANGED;
    }
    long step = stepOf(seen);
    if (times.stream().anyMatch(time -> Math.abs(time - seen.modified()) < step)) {
      return Fit.EXACT;
    }
    long ours = seen.modified() - offset;
    long margin = SLACK + error + step;
    return busyFrom != 0 && ours >= busyFrom - margin && ours <= busyUntil + margin
        ? Fit.LIKELY
        : Fit.CHANGED;
  }

  /**
   * How far the server may have rounded a time of ours. Programs set round modification times on
   * any server, so only a round birth time shows that it rounds.
   */
  private static long stepOf(FileInfo seen) {
    boolean rounds = seen.created() % STEPS.get(STEPS.size() - 1) == 0 && seen.created() != 0;
    return STEPS.stream()
        .filter(step -> rounds && seen.modified() % step == 0)
        .findFirst()
        .orElse(1L);
  }
}
