package leasefs.redirector.names;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import leasefs.redirector.env.Env;
import leasefs.redirector.wire.Change;
import org.jspecify.annotations.Nullable;

/**
 * The change notices that our own changes will cause. Each hides one like notice. If that was
 * another client's, ours follows and stands in for it. Thread-safe.
 */
public final class ExpectedNotices {
  /** A notice that is this late will not come, and must not hide somebody else's change. */
  static final long PATIENCE = Duration.ofSeconds(2).toNanos();

  /** That a path will be reported to appear, or to vanish. */
  private record Notice(boolean appears, String path) {}

  private final Env env;

  @GuardedBy("this")
  private final Map<Notice, Deque<Long>> deadlines = new HashMap<>();

  /** The paths that we have just made. A notice about one can overtake our own record of it. */
  @GuardedBy("this")
  private final Map<String, Long> madeUntil = new HashMap<>();

  public ExpectedNotices(Env env) {
    this.env = env;
  }

  synchronized void expect(boolean appears, String path) {
    long deadline = env.nanoTime() + PATIENCE;
    deadlines.computeIfAbsent(new Notice(appears, path), key -> new ArrayDeque<>(2)).add(deadline);
    if (appears) {
      madeUntil.put(path, deadline);
    }
  }

  /** Takes back one expectation, and tells whether there was one. */
  @CanIgnoreReturnValue
  synchronized boolean withdraw(boolean appears, String path) {
    Deque<Long> expected = deadlines.get(new Notice(appears, path));
    Long deadline = expected == null ? null : expected.poll();
    return deadline != null && deadline > env.nanoTime();
  }

  /** Since when a path is expected to vanish for good, or 0 if it is not. */
  synchronized long leavingSince(String path) {
    Long deadline = next(false, path);
    return deadline == null || next(true, path) != null ? 0 : deadline - PATIENCE;
  }

  private synchronized @Nullable Long next(boolean appears, String path) {
    Deque<Long> expected = deadlines.get(new Notice(appears, path));
    return expected == null ? null : expected.peek();
  }

  synchronized void notMade(String path) {
    madeUntil.remove(path);
  }

  /** Whether a notice was expected. */
  boolean consume(Change notice) {
    if (notice.action() == Change.Action.MODIFIED) {
      return false;
    }
    if (!notice.appears()) {
      notMade(notice.path());
    }
    return withdraw(notice.appears(), notice.path());
  }

  /** Whether a change of ours explains a notice about a path that we take to be missing. */
  synchronized boolean explains(String path) {
    long now = env.nanoTime();
    Deque<Long> vanishing = deadlines.get(new Notice(false, path));
    return madeUntil.getOrDefault(path, 0L) > now
        || (vanishing != null && vanishing.stream().anyMatch(deadline -> deadline > now));
  }

  /** Forgets the expectations that end before a moment. */
  synchronized void sweep(long moment) {
    deadlines.values().forEach(expected -> expected.removeIf(deadline -> deadline < moment));
    deadlines.values().removeIf(Deque::isEmpty);
    madeUntil.values().removeIf(deadline -> deadline < moment);
  }
}
