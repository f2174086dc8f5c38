package leasefs.redirector.wire;

import java.time.Duration;

/** Decides from the clocks whether to probe the link or to give it up. Times are milliseconds. */
final class Liveness {
  /** What to do now. */
  enum Verdict {
    FINE,
    PROBE,
    SILENT,
    SUSPENDED
  }

  /** The reader looks at the clocks at least this often. */
  static final long TICK_MILLIS = 1000;

  private static final long MAX_QUIET = 5_000;
  private static final long MAX_GRACE = 15_000;

  /** How far the wall clock may run ahead of the monotonic one, which stands still in a suspend. */
  private static final long MAX_JUMP = 2_000;

  /** A process stopped for longer may have missed a break, which servers wait 35 s for. */
  private static final long MAX_PAUSE = MAX_QUIET + MAX_GRACE;

  private record Tick(long wall, long monotonic) {}

  private final long quiet;
  private final long grace;
  private volatile Tick last;
  private volatile long heard;
  private volatile long drained;

  // The reader's own.
  private long lastSign;
  private long silentSince;
  private boolean probing;

  Liveness(Duration timeout, long wall, long monotonic) {
    long millis = timeout.compareTo(Duration.ofDays(1)) > 0 ? Long.MAX_VALUE : timeout.toMillis();
    quiet = Math.min(MAX_QUIET, millis / 4);
    grace = Math.min(MAX_GRACE, millis / 2);
    last = new Tick(wall, monotonic);
    heard = wall;
    lastSign = wall;
    silentSince = monotonic;
  }

  void heard(long wall) {
    heard = wall;
  }

  /** A full socket took more, so the server is there even if our probe is stuck behind a write. */
  void drained(long wall) {
    drained = wall;
  }

  long tickMillis() {
    return Math.max(1, Math.min(TICK_MILLIS, quiet / 4));
  }

  long patienceMillis() {
    return quiet + grace;
  }

  /** A cheap first look: false means that {@link #wasSuspended} is false too. */
  boolean isOverdue(long wall) {
    return wall - last.wall() > MAX_JUMP;
  }

  boolean wasSuspended(long wall, long monotonic) {
    Tick then = last;
    long ran = monotonic - then.monotonic();
    return wall - then.wall() - ran > MAX_JUMP || ran > MAX_PAUSE;
  }

  /** For the reader alone. After SUSPENDED, {@link #wasSuspended} stays true for every thread. */
  Verdict tick(long wall, long monotonic) {
    if (wasSuspended(wall, monotonic)) {
      return Verdict.SUSPENDED;
    }
    last = new Tick(wall, monotonic);
    long sign = heard + drained;
    if (sign != lastSign) {
      lastSign = sign;
      silentSince = monotonic;
      probing = false;
    }
    if (probing) {
      return monotonic - silentSince >= grace ? Verdict.SILENT : Verdict.FINE;
    }
    if (monotonic - silentSince < quiet) {
      return Verdict.FINE;
    }
    probing = true;
    silentSince = monotonic;
    return Verdict.PROBE;
  }
}
