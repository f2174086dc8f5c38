package leasefs.cache;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** A set of offsets, kept as ranges that neither overlap nor touch. */
public final class RangeSet {
  private final NavigableMap<Long, Long> endByStart = new TreeMap<>();

  public void add(Range range) {
    if (range.length() <= 0) {
      return;
    }
    Map.Entry<Long, Long> before = endByStart.floorEntry(range.start());
    long start =
        before != null && before.getValue() >= range.start() ? before.getKey() : range.start();
    long end = range.end();
    Map.Entry<Long, Long> last;
    while ((last = endByStart.floorEntry(range.end())) != null && last.getKey() >= start) {
      end = Math.max(end, last.getValue());
      endByStart.remove(last.getKey());
    }
    endByStart.put(start, end);
  }

  public void remove(Range range) {
    if (range.length() <= 0) {
      return;
    }
    Map.Entry<Long, Long> last;
    while ((last = endByStart.lowerEntry(range.end())) != null && last.getValue() > range.start()) {
      endByStart.remove(last.getKey());
      if (last.getValue() > range.end()) {
        endByStart.put(range.end(), last.getValue());
      }
      if (last.getKey() < range.start()) {
        endByStart.put(last.getKey(), range.start());
      }
    }
  }

  public void clear() {
    endByStart.clear();
  }

  public boolean isEmpty() {
    return endByStart.isEmpty();
  }

  public boolean covers(Range range) {
    Map.Entry<Long, Long> before = endByStart.floorEntry(range.start());
    return range.length() <= 0 || (before != null && before.getValue() >= range.end());
  }

  public boolean overlaps(Range range) {
    Map.Entry<Long, Long> last = endByStart.lowerEntry(range.end());
    return last != null && last.getValue() > range.start();
  }

  /** The range that holds an offset, or else the first one after it. */
  public @Nullable Range from(long offset) {
    Map.Entry<Long, Long> entry = endByStart.floorEntry(offset);
    if (entry == null || entry.getValue() <= offset) {
      entry = endByStart.higherEntry(offset);
    }
    return entry == null ? null : new Range(entry.getKey(), entry.getValue());
  }

  /** The parts of {@code bounds} that are in the set, in order. */
  public List<Range> within(Range bounds) {
    List<Range> parts = new ArrayList<>();
    for (Range r = from(bounds.start()); r != null && r.overlaps(bounds); r = from(r.end())) {
      parts.add(new Range(Math.max(r.start(), bounds.start()), Math.min(r.end(), bounds.end())));
    }
    return parts;
  }

  /** The parts of {@code bounds} that are not in the set, in order. */
  public List<Range> gaps(Range bounds) {
    RangeSet rest = new RangeSet();
    rest.add(bounds);
    within(bounds).forEach(rest::remove);
    return rest.ranges();
  }

  public List<Range> ranges() {
    return within(new Range(0, Long.MAX_VALUE));
  }

  /** One past the highest offset, or 0 when empty. */
  public long end() {
    return isEmpty() ? 0 : endByStart.lastEntry().getValue();
  }

  /** How many offsets the set holds. */
  public long size() {
    return ranges().stream().mapToLong(Range::length).sum();
  }
}
