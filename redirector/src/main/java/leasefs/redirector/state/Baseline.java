package leasefs.redirector.state;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import leasefs.redirector.env.Env;
import leasefs.redirector.journal.Expected;
import leasefs.redirector.wire.FileInfo;
import leasefs.redirector.wire.ServerInfo;

/**
 * What the file on the server can look like if only we have changed it. Every write travels with a
 * modification time of our choosing, so any other time is another client's work. Thread-safe.
 */
public final class Baseline {
  /** More writes than this are never under way at once. */
  private static final int MAX_TIMES = 128;

  /** Samba moves the time of a handle that was never given one up to 2 s after a write. */
  private static final long LATE_UPDATE = Duration.ofSeconds(2).toNanos();

  private final Env env;

  @GuardedBy("this")
  private Expected expected = new Expected(0, 0, List.of(), 0, 0);

  /** The size that the server's last reply has left, whatever is under way. */
  @GuardedBy("this")
  private long confirmedSize;

  public Baseline(Env env) {
    this.env = env;
  }

  public synchronized Expected expected() {
    return expected;
  }

  /** The same, for data that may be delivered in part, under this time, after it is stored. */
  public synchronized Expected expectedWith(long modified, long mostSize) {
    return with(expected.minSize(), Math.max(expected.maxSize(), mostSize), timesAnd(modified));
  }

  /** How well what a server shows fits. */
  public synchronized Expected.Fit fit(FileInfo info, ServerInfo server) {
    Expected.Fit fit = expected.fit(info, server.clockOffsetNanos(), server.roundTripNanos());
    // A server goes on showing the time that we set last, also when somebody else has written.
    boolean grewWithoutOurTime =
        info.size() > confirmedSize && expected.times().indexOf(info.modified()) == 0;
    return fit == Expected.Fit.EXACT && grewWithoutOurTime ? Expected.Fit.LIKELY : fit;
  }

  public synchronized void reset(FileInfo info) {
    resized(info.size());
    settled(info.modified());
  }

  public synchronized void resized(long size) {
    confirmedSize = size;
    expected = with(size, size, expected.times());
  }

  /** Notes a further time that is our doing. */
  public synchronized void retimed(long modified) {
    expected = with(expected.minSize(), expected.maxSize(), timesAnd(modified));
  }

  /** Notes the time that a reconnect found to be ours. No earlier request can move it any more. */
  public synchronized void found(long modified) {
    expected = new Expected(expected.minSize(), expected.maxSize(), timesAnd(modified), 0, 0);
  }

  /** Notes that a change is being sent, which may leave the file anywhere between these sizes. */
  public synchronized void sending(long leastSize, long mostSize, long time) {
    long now = env.wallNanos();
    expected =
        new Expected(
            Math.min(expected.minSize(), leastSize),
            Math.max(expected.maxSize(), mostSize),
            timesAnd(time),
            expected.busyFrom() == 0 ? now : expected.busyFrom(),
            Math.max(expected.busyUntil(), now));
  }

  public synchronized void delivered(long end) {
    confirmedSize = Math.max(confirmedSize, end);
    expected = with(Math.max(expected.minSize(), end), expected.maxSize(), expected.times());
  }

  /** Notes that the server has this time, and that nothing else of ours is under way. */
  public synchronized void settled(long modified) {
    expected = new Expected(expected.minSize(), expected.maxSize(), List.of(modified), 0, 0);
  }

  /** Notes that the server did not take our time, and so sets its own. */
  public void timeRefused() {
    busyUntil(env.wallNanos() + LATE_UPDATE);
  }

  /** Notes that changes were under way when the link went down. */
  public void interrupted() {
    busyUntil(env.wallNanos());
  }

  private synchronized void busyUntil(long time) {
    Expected e = expected;
    expected =
        new Expected(
            e.minSize(), e.maxSize(), e.times(), e.busyFrom(), Math.max(e.busyUntil(), time));
  }

  @GuardedBy("this")
  private Expected with(long minSize, long maxSize, List<Long> times) {
    return new Expected(minSize, maxSize, times, expected.busyFrom(), expected.busyUntil());
  }

  @GuardedBy("this")
  private List<Long> timesAnd(long time) {
    List<Long> old = expected.times();
    if (old.contains(time)) {
      return old;
    }
    List<Long> times = new ArrayList<>(old.subList(old.size() < MAX_TIMES ? 0 : 1, old.size()));
    times.add(time);
    return times;
  }
}
