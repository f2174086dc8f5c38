package leasefs.redirector.wire;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import leasefs.redirector.env.Env;

/** A point on the monotonic clock. */
record Deadline(Env env, long nanos) {
  static Deadline after(Env env, Duration wait) {
    return new Deadline(env, env.nanoTime() + wait.toNanos());
  }

  long millisLeft() {
    return Math.max(0, TimeUnit.NANOSECONDS.toMillis(nanos - env.nanoTime()));
  }

  /** Waits for a future until then, and tells whether it is done. */
  @CanIgnoreReturnValue
  boolean await(CompletableFuture<?> future) throws InterruptedException {
    return env.await(future, Math.max(0, nanos - env.nanoTime()));
  }
}
