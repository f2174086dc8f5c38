package leasefs.cache;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The advisory locks on one file, under POSIX's rules. Immutable. */
public final class LockTable {
  public static final LockTable EMPTY = new LockTable(List.of());

  /**
   * One owner's lock.
   *
   * @param via the number of the open through which it was taken
   */
  public record Held(long owner, int pid, long via, boolean exclusive, Range range) {
    private Held over(long start, long end) {
      return new Held(owner, pid, via, exclusive, new Range(start, end));
    }
  }

  private final List<Held> locks;

  private LockTable(List<Held> locks) {
    this.locks = locks;
  }

  public List<Held> locks() {
    return Collections.unmodifiableList(locks);
  }

  public boolean isEmpty() {
    return locks.isEmpty();
  }

  /** Another owner's lock that stands in the way. */
  public @Nullable Held conflict(Held wanted) {
    for (Held held : locks) {
      if (held.owner != wanted.owner
          && (held.exclusive || wanted.exclusive)
          && held.range.overlaps(wanted.range)) {
        return held;
      }
    }
    return null;
  }

  /** Sets a lock. It replaces what its owner held there, and merges with its like beside it. */
  public LockTable with(Held lock) {
    List<Held> next = new ArrayList<>();
    long start = lock.range.start();
    long end = lock.range.end();
    for (Held held : without(lock.owner, lock.range).locks) {
      boolean alike = held.owner == lock.owner && held.exclusive == lock.exclusive;
      if (alike && held.range.end() == lock.range.start()) {
        start = held.range.start();
      } else if (alike && held.range.start() == lock.range.end()) {
        end = held.range.end();
      } else {
        next.add(held);
      }
    }
    next.add(lock.over(start, end));
    return new LockTable(next);
  }

  /** Releases a range of an owner's locks, splitting those that reach beyond it. */
  public LockTable without(long owner, Range range) {
    List<Held> next = new ArrayList<>();
    for (Held held : locks) {
      if (held.owner != owner || !held.range.overlaps(range)) {
        next.add(held);
        continue;
      }
      if (held.range.start() < range.start()) {
        next.add(held.over(held.range.start(), range.start()));
      }
      if (held.range.end() > range.end()) {
        next.add(held.over(range.end(), held.range.end()));
      }
    }
    return new LockTable(next);
  }

  public LockTable withoutVia(long via) {
    return new LockTable(locks.stream().filter(held -> held.via != via).toList());
  }

  /** The bytes that any owner holds in the given mode. */
  public RangeSet union(boolean exclusive) {
    RangeSet union = new RangeSet();
    for (Held held : locks) {
      if (held.exclusive == exclusive) {
        union.add(held.range);
      }
    }
    return union;
  }
}
