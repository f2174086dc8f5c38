package leasefs.redirector;

/**
 * An advisory lock on the bytes from {@code start} up to, but without, {@code end}.
 *
 * @param owner locks of one owner never conflict: they split, merge and replace each other
 * @param pid the holder's process, or 0 for another client
 */
public record FileLock(long owner, int pid, Type type, long start, long end) {
  /** The end of a lock that reaches past the end of any file. */
  public static final long END = Long.MAX_VALUE - 1;

  /** What is asked for. */
  public enum Type {
    SHARED,
    EXCLUSIVE,
    UNLOCK
  }

  /** An flock(2) lock. It takes the byte at {@link #END}, so it meets neither ranges nor data. */
  public static FileLock whole(long owner, int pid, Type type) {
    return new FileLock(owner, pid, type, END, END + 1);
  }
}
