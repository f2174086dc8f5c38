package leasefs.fuse;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import leasefs.fixtures.Eventually;
import leasefs.redirector.Caller;
import leasefs.redirector.Errno;
import leasefs.redirector.ShareException;

/** Counts the calls of a {@link MemoryShare} by name, and lets a test step into them. */
final class Script {
  /** Runs inside a call, with no lock held. */
  interface Step {
    void run() throws Exception;
  }

  private final Map<String, AtomicInteger> counts = new ConcurrentHashMap<>();
  private final Map<String, Step> steps = new ConcurrentHashMap<>();

  /** Runs a step in the next call of this name. A call that reads has its answer by then. */
  void once(String call, Step step) {
    steps.put(call, step);
  }

  void fail(String call, Errno errno) {
    once(
        call,
        () -> {
          throw new ShareException(errno, "as the test asked");
        });
  }

  /** Makes the next such call wait as for an absent server. Counting the latch down ends that. */
  @CanIgnoreReturnValue
  CountDownLatch hold(String call) {
    CountDownLatch release = new CountDownLatch(1);
    once(
        call,
        () -> {
          while (!release.await(5, TimeUnit.MILLISECONDS)) {
            if (Caller.isSignalled()) {
              throw new ShareException(Errno.EINTR, "interrupted");
            }
          }
        });
    return release;
  }

  /** Waits until the step that was set for this call has begun. */
  void awaitStep(String call) {
    Eventually.until(call + " is called", () -> !steps.containsKey(call));
  }

  int count(String call) {
    return counter(call).get();
  }

  void called(String call) throws ShareException {
    counter(call).incrementAndGet();
    Step step = steps.remove(call);
    try {
      if (step != null) {
        step.run();
      }
    } catch (ShareException | RuntimeException e) {
      throw e;
    } catch (Exception e) {
      throw new IllegalStateException(e);
    }
  }

  private AtomicInteger counter(String call) {
    return counts.computeIfAbsent(call, unused -> new AtomicInteger());
  }
}
