package leasefs.model;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.Queue;
import java.util.Random;
import java.util.TreeMap;

/** A host whose time moves, and whose compounds go on, only when a test says so. */
final class SteppedHost implements ServerHost {
  final Queue<Runnable> heldParts = new ArrayDeque<>();
  boolean holdsParts;
  boolean holdsWrites;

  private final NavigableMap<Long, List<Runnable>> timers = new TreeMap<>();
  private final Random random = new Random(1);
  private long now = Scene.PAST;

  void advance(Duration time) {
    long end = now + time.toNanos();
    while (!timers.isEmpty() && timers.firstKey() <= end) {
      now = timers.firstKey();
      timers.remove(now).forEach(Runnable::run);
    }
    now = end;
  }

  @Override
  public long nowNanos() {
    return now;
  }

  @Override
  public void schedule(long delayNanos, Runnable task) {
    timers.computeIfAbsent(now + delayNanos, unused -> new ArrayList<>()).add(task);
  }

  @Override
  public long randomLong() {
    return random.nextLong();
  }

  @Override
  public void nextPart(Runnable part) {
    if (holdsParts) {
      heldParts.add(part);
    } else {
      part.run();
    }
  }

  @Override
  public void slowWrite(Runnable frame) {
    if (holdsWrites) {
      heldParts.add(frame);
    } else {
      frame.run();
    }
  }
}
