package leasefs.cache;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The ranges of a file that the server has not acknowledged. Ranges on their way never overlap,
 * since a server may apply them in any order.
 */
public final class UnsentRanges {
  private final RangeSet all = new RangeSet();
  private final RangeSet waiting = new RangeSet();
  private final RangeSet sending = new RangeSet();
  private long lastWritten;

  UnsentRanges() {}

  public boolean isEmpty() {
    return all.isEmpty();
  }

  public boolean hasWaiting() {
    return !waiting.isEmpty();
  }

  public boolean covers(Range range) {
    return all.covers(range);
  }

  public boolean overlaps(Range range) {
    return all.overlaps(range);
  }

  public List<Range> ranges() {
    return all.ranges();
  }

  public List<Range> within(Range bounds) {
    return all.within(bounds);
  }

  public long bytes() {
    return all.size();
  }

  public long end() {
    return all.end();
  }

  /**
   * Marks the next range as on its way.
   *
   * @param onlyFull take only {@code maxBytes} at once, from the run that is being written
   */
  public @Nullable Range take(int maxBytes, boolean onlyFull) {
    Range run = waiting.from(onlyFull ? lastWritten : 0);
    for (; run != null; run = onlyFull ? null : waiting.from(run.end())) {
      if (onlyFull && run.length() < maxBytes) {
        return null;
      }
      for (Range free : sending.gaps(run)) {
        if (!onlyFull || free.length() >= maxBytes) {
          Range taken = new Range(free.start(), free.start() + Math.min(free.length(), maxBytes));
          waiting.remove(taken);
          sending.add(taken);
          return taken;
        }
      }
    }
    return null;
  }

  /** Puts back a taken range that the server did not acknowledge. */
  public void returned(Range range) {
    sending.remove(range);
    waiting.add(range);
  }

  void written(Range range) {
    all.add(range);
    waiting.add(range);
    lastWritten = range.start();
  }

  void delivered(Range range) {
    sending.remove(range);
    all.remove(range);
    waiting.within(range).forEach(all::add);
  }

  void clear() {
    all.clear();
    waiting.clear();
  }
}
