package leasefs.simulator.runtime;

import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import leasefs.redirector.env.Env;
import leasefs.redirector.env.Socket;
import leasefs.redirector.env.Workers;
import org.jspecify.annotations.Nullable;

/** What one mount sees of its machine. Nothing is ever collected, so weak references are strong. */
public final class SimulatedEnv implements Env {
  /** Makes connections to the server. */
  public interface Dialer {
    Socket connect(long timeoutMillis) throws IOException;
  }

  private final Scheduler scheduler;
  private final Machine machine;
  private final SplittableRandom random;
  private final long wallOffset;
  private final Dialer dialer;

  /** The wall clock is {@code wallOffset} nanoseconds ahead of the monotonic one. */
  public SimulatedEnv(
      Scheduler scheduler,
      Machine machine,
      SplittableRandom random,
      long wallOffset,
      Dialer dialer) {
    this.scheduler = scheduler;
    this.machine = machine;
    this.random = random;
    this.wallOffset = wallOffset;
    this.dialer = dialer;
  }

  @Override
  public long nanoTime() {
    return scheduler.now();
  }

  @Override
  public long wallNanos() {
    return scheduler.now() + wallOffset;
  }

  @Override
  public long wallMillis() {
    return TimeUnit.NANOSECONDS.toMillis(wallNanos());
  }

  @Override
  public long random() {
    return random.nextLong();
  }

  @Override
  public void start(String name, Runnable task) {
    machine.start(name.replace("leasefs-", ""), task);
  }

  @Override
  public Workers newWorkers() {
    return new SimulatedWorkers(scheduler, machine);
  }

  @Override
  public boolean await(CompletableFuture<?> future, long nanos) {
    return await(scheduler, future, nanos);
  }

  /** Waits until a future is done or the time is up, and tells whether it is done. */
  public static boolean await(Scheduler scheduler, CompletableFuture<?> future, long nanos) {
    scheduler.point();
    if (!future.isDone()) {
      WaitQueue done = new WaitQueue(scheduler);
      var unused = future.handle((result, failure) -> wake(done));
      done.await(nanos);
    }
    return future.isDone();
  }

  @Override
  public void sleep(long nanos) {
    scheduler.sleep(nanos);
  }

  @Override
  public Socket connect(String host, int port, long timeoutMillis) throws IOException {
    return dialer.connect(timeoutMillis);
  }

  @Override
  public <T> Supplier<@Nullable T> weak(T object) {
    return () -> object;
  }

  @Override
  public <K, V> Map<K, V> weakValues() {
    return new HashMap<>();
  }

  private static WaitQueue wake(WaitQueue queue) {
    queue.wakeAll();
    return queue;
  }
}
