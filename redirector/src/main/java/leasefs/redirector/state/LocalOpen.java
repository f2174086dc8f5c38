package leasefs.redirector.state;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import leasefs.redirector.Errno;
import leasefs.redirector.ShareException;
import org.jspecify.annotations.Nullable;

/** One open of a file by a program, and the failures that it has yet to hear of. Thread-safe. */
public final class LocalOpen {
  private final long number;
  private final boolean writes;

  /** A failed write-back. The next write reports it, and every close until an fsync has. */
  @GuardedBy("this")
  private @Nullable ShareException failure;

  @GuardedBy("this")
  private boolean writeWasTold, closeWasTold, failedForGood;

  /** Why nothing may be done through this open any more. */
  @GuardedBy("this")
  private @Nullable ShareException ended;

  private volatile long flushedAt;

  LocalOpen(long number, boolean writes, @Nullable ShareException failure) {
    this.number = number;
    this.writes = writes;
    this.failure = failure;
  }

  public long number() {
    return number;
  }

  public boolean writes() {
    return writes;
  }

  /** Notes that the program has called close, which the end of the open may follow. */
  public void flushed(long now) {
    flushedAt = now;
  }

  long flushedAt() {
    return flushedAt;
  }

  synchronized void fail(ShareException cause, boolean forGood) {
    failure = failedForGood ? failure : cause;
    writeWasTold = false;
    closeWasTold = false;
    failedForGood |= forGood;
  }

  /** Fails all further I/O, because a lock is lost or the share is unmounted. */
  public synchronized void end(ShareException cause) {
    ended = ended == null ? cause : ended;
  }

  public synchronized void checkRead() throws ShareException {
    if (ended != null) {
      throw ended;
    }
  }

  public synchronized void checkWrite() throws ShareException {
    checkIntact();
    if (failure != null && !writeWasTold) {
      writeWasTold = true;
      throw failure;
    }
  }

  /** Fails unless it may change the file. A conflict or a lost lock ends that for good. */
  public synchronized void checkIntact() throws ShareException {
    checkRead();
    if (!writes) {
      throw new ShareException(Errno.EBADF, "the file is not open for writing");
    }
    if (failure != null && failedForGood) {
      throw failure;
    }
  }

  /** Tells a close, or an fsync, which clears the failure. */
  public synchronized void report(boolean clear) throws ShareException {
    ShareException told = failure;
    closeWasTold = true;
    failure = clear && !failedForGood ? null : failure;
    if (told != null) {
      throw told;
    }
    checkRead();
  }

  /**
   * What a failed call reports. Lost data or a lost lock matters more than the obstacle that the
   * call met, such as the file being gone.
   */
  public synchronized ShareException gravest(ShareException met, FlushState flush) {
    FlushState.Failed failed = flush.failed();
    ShareException coming = failed != null && failed.lasting() ? failed.cause() : null;
    ShareException lasting = failedForGood ? failure : coming;
    return ended != null ? ended : writes && lasting != null ? lasting : met;
  }

  synchronized @Nullable ShareException unheard() {
    return closeWasTold ? null : failure;
  }
}
