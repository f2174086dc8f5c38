package leasefs.redirector.env;

import com.github.benmanes.caffeine.cache.Caffeine;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.security.SecureRandom;
import java.time.Instant;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The real machine. */
final class SystemEnv implements Env {
  private final SecureRandom random = new SecureRandom();

  @Override
  public long nanoTime() {
    return System.nanoTime();
  }

  @Override
  public long wallNanos() {
    Instant now = Instant.now();
    return TimeUnit.SECONDS.toNanos(now.getEpochSecond()) + now.getNano();
  }

  @Override
  public long wallMillis() {
    return System.currentTimeMillis();
  }

  @Override
  public long random() {
    return random.nextLong();
  }

  @Override
  public void start(String name, Runnable task) {
    SystemWorkers.named(name).newThread(task).start();
  }

  @Override
  public Workers newWorkers() {
    return new SystemWorkers();
  }

  @Override
  public boolean await(CompletableFuture<?> future, long nanos) throws InterruptedException {
    try {
      future.get(nanos, TimeUnit.NANOSECONDS);
    } catch (ExecutionException | TimeoutException e) {
      // The caller reads the outcome from the future.
    }
    return future.isDone();
  }

  @Override
  public void sleep(long nanos) throws InterruptedException {
    TimeUnit.NANOSECONDS.sleep(nanos);
  }

  @Override
  public Socket connect(String host, int port, long timeoutMillis) throws IOException {
    return SystemSocket.connect(host, port, timeoutMillis);
  }

  @Override
  public <T> Supplier<@Nullable T> weak(T object) {
    return new WeakReference<>(object)::get;
  }

  @Override
  public <K, V> Map<K, V> weakValues() {
    return Caffeine.newBuilder().executor(Runnable::run).weakValues().<K, V>build().asMap();
  }
}
