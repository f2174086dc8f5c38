package leasefs.cache;

import com.google.errorprone.annotations.CanIgnoreReturnValue;

/** Notices when the reads, or the writes, of a file follow one another. */
public final class Run {
  /**
   * The kernel has several requests under way, so they may arrive this many places out of order.
   */
  private static final int REORDERING = 4;

  /** A run this long is a stream. Keeping it would only push other files out of the cache. */
  private static final long STREAM = 32L << 20;

  private long end;
  private long length;

  /** Notes an access, and tells whether it continues the run. A first one at offset 0 does. */
  @CanIgnoreReturnValue
  public boolean add(Range range) {
    boolean continues = Math.abs(range.start() - end) <= REORDERING * range.length();
    end = continues ? Math.max(end, range.end()) : range.end();
    length = (continues ? length : 0) + range.length();
    return continues;
  }

  public boolean isStream() {
    return length > STREAM;
  }

  long end() {
    return end;
  }

  long length() {
    return length;
  }
}
