package leasefs.cache;

/** Decides how far to read ahead of one reader. */
public final class ReadAhead {
  /** The window is this many times what the run has read, which bounds the bytes read in vain. */
  private static final int GROWTH = 4;

  private final Run run = new Run();
  private long requested;

  /**
   * Notes a read, and returns what to fetch beyond it. It may be empty.
   *
   * @param limit the largest window
   * @param chunk the largest request; the window advances in steps, so that requests are large
   */
  public Range advance(Range read, long limit, int chunk) {
    if (!run.add(read)) {
      requested = 0;
      return new Range(read.end(), read.end());
    }
    long window = Math.min(limit, GROWTH * run.length());
    long step = Math.max(Block.SIZE, Math.min(chunk, Long.highestOneBit(window / 2)));
    long start = Math.max(requested, run.end());
    return new Range(start, Math.max(start, (run.end() + window) / step * step));
  }

  /** Notes that everything before {@code end} has been asked for. */
  public void requested(long end) {
    requested = end;
  }

  public boolean isStream() {
    return run.isStream();
  }
}
