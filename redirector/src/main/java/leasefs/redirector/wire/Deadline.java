package leasefs.redirector.wire;

import java.time.Duration;
import java.util.concurrent.TimeUnit;

/** A point on the monotonic clock. */
record Deadline(long nanos) {
  static Deadline after(Duration wait) {
    return new Deadline(System.nanoTime() + wait.toNanos());
  }

  long millisLeft() {
    return Math.max(0, TimeUnit.NANOSECONDS.toMillis(nanos - System.nanoTime()));
  }
}
