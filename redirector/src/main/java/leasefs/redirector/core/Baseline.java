package leasefs.redirector.core;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import leasefs.redirector.env.Env;
import leasefs.redirector.journal.Expected;
import leasefs.redirector.wire.FileInfo;

/**
 * What the file on the server can look like if only we have changed it. Every write travels with a
 * modification time of our choosing, so any other time is another client's work.
 */
final class Baseline {
  /** More writes than this are never under way at once. */
  private static final int MAX_TIMES = 128;

  /** Samba moves the time of a handle that was never given one up to 2 s after a write. */
  private static final long LATE_UPDATE = Duration.ofSeconds(2).toNanos();

  private final Deque<Long> times = new ArrayDeque<>(2);
  private long minSize;
  private long maxSize;
  private long busyFrom;
  private long busyUntil;

  private final Env env;

  Baseline(Env env) {
    this.env = env;
  }

  void reset(FileInfo info) {
    resized(info.size());
    settled(info.modified());
  }

  void resized(long size) {
    minSize = size;
    maxSize = size;
  }

  /** Notes a further time that is our doing. */
  void retimed(long modified) {
    if (!times.contains(modified)) {
      times.add(modified);
    }
    if (times.size() > MAX_TIMES) {
      times.remove();
    }
  }

  /** Notes that a change is being sent, which may leave the file anywhere between these sizes. */
  void sending(long leastSize, long mostSize, long time) {
    minSize = Math.min(minSize, leastSize);
    maxSize = Math.max(maxSize, mostSize);
    retimed(time);
    long now = Metadata.now(env);
    busyFrom = busyFrom == 0 ? now : busyFrom;
    busyUntil = Math.max(busyUntil, now);
  }

  void delivered(long end) {
    minSize = Math.max(minSize, end);
  }

  /** Notes that the server did not take our time, and so sets its own. */
  void unstamped() {
    busyUntil = Metadata.now(env) + LATE_UPDATE;
  }

  /** Notes that the server has this time, and that nothing else of ours is under way. */
  void settled(long modified) {
    times.clear();
    times.add(modified);
    busyFrom = 0;
    busyUntil = 0;
  }

  /** Notes that changes were under way when the link went down. */
  void interrupted() {
    busyUntil = Math.max(busyUntil, Metadata.now(env));
  }

  Expected expected() {
    return new Expected(minSize, maxSize, List.copyOf(times), busyFrom, busyUntil);
  }

  /** The same, for data that may be delivered in part, under this time, after it is stored. */
  Expected expectedWith(long modified, long mostSize) {
    List<Long> all = new ArrayList<>(times);
    all.add(modified);
    return new Expected(minSize, Math.max(maxSize, mostSize), all, busyFrom, busyUntil);
  }
}
