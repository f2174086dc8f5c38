package leasefs.redirector.core;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import leasefs.redirector.env.Env;
import leasefs.redirector.wire.Change;

/**
 * The reports that our own changes will cause. Each hides one like report. If that was another
 * client's, ours follows and stands in for it. Thread-safe.
 */
final class Echoes {
  /** An echo that is this late will not come, and must not hide somebody else's change. */
  private static final long PATIENCE = Duration.ofSeconds(2).toNanos();

  /** That a path will be reported to appear, or to vanish. */
  record Echo(boolean appears, String path) {}

  private final Map<Echo, Deque<Long>> deadlines = new HashMap<>();

  /** The paths that we have just made. A report about one can overtake our own record of it. */
  private final Map<String, Long> madeUntil = new HashMap<>();

  private final Env env;

  Echoes(Env env) {
    this.env = env;
  }

  /** Notes that we are making a path, whether or not that will be reported. */
  synchronized void making(String path) {
    madeUntil.put(path, env.nanoTime() + PATIENCE);
  }

  synchronized void notMade(String path) {
    madeUntil.remove(path);
  }

  /** Whether a change of ours explains a report about a path that we take to be missing. */
  synchronized boolean explains(String path) {
    long now = env.nanoTime();
    Deque<Long> vanishing = deadlines.get(new Echo(false, path));
    return madeUntil.getOrDefault(path, 0L) > now
        || (vanishing != null && vanishing.stream().anyMatch(deadline -> deadline > now));
  }

  synchronized void expect(Echo echo) {
    deadlines.computeIfAbsent(echo, key -> new ArrayDeque<>(2)).add(env.nanoTime() + PATIENCE);
  }

  /** Takes back one expectation, and tells whether there was one. */
  @CanIgnoreReturnValue
  synchronized boolean withdraw(Echo echo) {
    Deque<Long> expected = deadlines.get(echo);
    Long deadline = expected == null ? null : expected.poll();
    return deadline != null && deadline > env.nanoTime();
  }

  /** Whether a report is an echo. */
  boolean consume(Change.Action action, String path) {
    return switch (action) {
      case ADDED, RENAMED_TO -> withdraw(new Echo(true, path));
      case REMOVED, RENAMED_FROM -> {
        notMade(path);
        yield withdraw(new Echo(false, path));
      }
      case MODIFIED -> false;
    };
  }

  synchronized void sweep() {
    long now = env.nanoTime();
    deadlines.values().forEach(expected -> expected.removeIf(deadline -> deadline < now));
    deadlines.values().removeIf(Deque::isEmpty);
    madeUntil.values().removeIf(deadline -> deadline < now);
  }

  synchronized void clear() {
    deadlines.clear();
    madeUntil.clear();
  }
}
