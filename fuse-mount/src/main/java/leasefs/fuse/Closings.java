package leasefs.fuse;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import leasefs.redirector.Errno;
import leasefs.redirector.ShareException;

/**
 * Opens of one file whose locks may be about to go. The kernel ends flock and open-file locks with
 * a release that close(2) does not wait for, so a program's next attempt could overtake it.
 */
final class Closings {
  /** How long after a close its release is expected. None comes if the descriptor had a twin. */
  private static final long ARRIVAL_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

  /** How long a release that has arrived may wait for the server. */
  private static final long WORK_NANOS = TimeUnit.SECONDS.toNanos(3);

  @GuardedBy("this")
  private final Map<FileHandle, Long> deadlines = new HashMap<>();

  synchronized void closed(FileHandle handle) {
    deadlines.put(handle, System.nanoTime() + ARRIVAL_NANOS);
  }

  synchronized void releasing(FileHandle handle) {
    deadlines.put(handle, System.nanoTime() + WORK_NANOS);
  }

  synchronized void released(FileHandle handle) {
    deadlines.remove(handle);
    notifyAll();
  }

  /** Waits for the releases that are expected now, but not for that of the asking open. */
  synchronized void await(FileHandle asking) throws ShareException {
    long giveUp = System.nanoTime() + WORK_NANOS;
    for (FileHandle other : List.copyOf(deadlines.keySet())) {
      while (other != asking && nanosLeft(other) > 0 && System.nanoTime() - giveUp < 0) {
        try {
          TimeUnit.NANOSECONDS.timedWait(this, nanosLeft(other));
        } catch (InterruptedException e) {
          throw new ShareException(Errno.EINTR, "interrupted");
        }
      }
    }
  }

  @GuardedBy("this")
  private long nanosLeft(FileHandle handle) {
    Long deadline = deadlines.get(handle);
    return deadline == null ? 0 : deadline - System.nanoTime();
  }
}
