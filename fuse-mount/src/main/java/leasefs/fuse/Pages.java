package leasefs.fuse;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import leasefs.redirector.Attributes;

/** What the kernel holds of one file's data, and whether it may go on using it. It does no I/O. */
final class Pages {
  /** Reading this much into the kernel again costs about as much as one question for attributes. */
  private static final int BYTES_PER_QUESTION = 128 * 1024;

  /** What must happen before the kernel is given a file's attributes. */
  enum Step {
    NONE,
    /** The pages may be stale, and an open file would read them. */
    DROP,
    /** The same, and the kernel will not hear of the lower size, since a notice has crossed. */
    DROP_AND_KEEP_SIZE,
    /** The pages are right, and the kernel would drop them on seeing the time of our own write. */
    SPARE
  }

  /** The generation of the read right under which all pages were filled, or 0 if unknown. */
  @GuardedBy("this")
  private long generation;

  @GuardedBy("this")
  private boolean everOpened;

  @GuardedBy("this")
  private int opens;

  @GuardedBy("this")
  private int cachedOpens;

  /** Whether an open could have filled pages since the last write that bypassed them. */
  @GuardedBy("this")
  private boolean mayBeRead;

  /** The size that the kernel is believed to have. */
  @GuardedBy("this")
  private long size;

  /** How many more questions for attributes cost less than losing the pages would. */
  @GuardedBy("this")
  private long worthSparing;

  /** Counts an open, and returns whether the pages may stay. */
  synchronized boolean open(long current, boolean cached) {
    opens++;
    cachedOpens += cached ? 1 : 0;
    mayBeRead |= cached;
    boolean keep = isCurrent(current);
    if (!everOpened) {
      everOpened = true;
      generation = current;
    }
    return keep;
  }

  /** Counts a close. The kernel dropped the pages of other generations when it made that open. */
  synchronized void close(long openedUnder, boolean cached) {
    opens--;
    cachedOpens -= cached ? 1 : 0;
    worthSparing = 0; // Once the writing is over, sparing would only put off the same drop.
    if (opens == 0 && generation != 0) {
      generation = openedUnder;
    }
  }

  synchronized boolean isOpen() {
    return opens > 0;
  }

  synchronized long size() {
    return size;
  }

  /**
   * {@code forStat} tells stat from the questions that precede a read or a seek, and {@code
   * crossed} that the kernel got a notice after it asked.
   */
  synchronized Step beforeShowing(Attributes attributes, boolean forStat, boolean crossed) {
    if (isSuspect(attributes)) {
      // A drop makes the kernel ignore the reply, and only a reply can lower its size. When that
      // happens it drops the pages by itself.
      boolean shrank = attributes.size() < size;
      if (shrank && crossed) {
        return Step.DROP_AND_KEEP_SIZE;
      }
      return shrank || (forStat && attributes.generation() == 0) ? Step.NONE : Step.DROP;
    }
    if (worthSparing > 0 && attributes.size() == size) {
      worthSparing--;
      return Step.SPARE;
    }
    return Step.NONE;
  }

  /** Notes attributes that the kernel is given, and returns whether it may cache them. */
  synchronized boolean show(Attributes attributes) {
    size = attributes.size();
    return !isSuspect(attributes);
  }

  /** Notes that the pages were dropped while this generation, or none, was current. */
  synchronized void dropped(long current) {
    generation = current;
    worthSparing = 0;
  }

  synchronized void grew(long end) {
    size = Math.max(size, end);
  }

  synchronized void truncated() {
    size = 0;
    worthSparing = 0;
  }

  /**
   * Notes a write, and returns whether the pages must be dropped. The kernel drops them before a
   * write that bypasses them, but a reader may have filled them again since.
   */
  synchronized boolean wrote(long end, boolean throughPages) {
    grew(end);
    worthSparing = throughPages ? size / BYTES_PER_QUESTION : 0;
    boolean drop = !throughPages && mayBeRead;
    mayBeRead = cachedOpens > 0 || (mayBeRead && !drop);
    return drop;
  }

  @GuardedBy("this")
  private boolean isSuspect(Attributes attributes) {
    return cachedOpens > 0 && !isCurrent(attributes.generation());
  }

  @GuardedBy("this")
  private boolean isCurrent(long current) {
    return current != 0 && current == generation;
  }
}
