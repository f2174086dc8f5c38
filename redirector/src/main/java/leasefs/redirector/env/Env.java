package leasefs.redirector.env;

import java.io.IOException;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The machine that a share runs on. Thread-safe. */
public interface Env {
  /** The real one. */
  Env SYSTEM = new SystemEnv();

  /** The monotonic clock. It is positive, so a moment of 0 means long ago. */
  long nanoTime();

  /** Nanoseconds since 1970. */
  long wallNanos();

  /** Milliseconds since 1970, for callers that read the clock very often. */
  long wallMillis();

  /** Sixty-four bits that no other client will draw too. */
  long random();

  /** Starts a thread that does not keep the process alive. */
  void start(String name, Runnable task);

  Workers newWorkers();

  /** Waits until a future is done or the time is up, and tells whether it is done. */
  boolean await(CompletableFuture<?> future, long nanos) throws InterruptedException;

  void sleep(long nanos) throws InterruptedException;

  Socket connect(String host, int port, long timeoutMillis) throws IOException;

  /** A reference that may turn null once nobody else holds its object. */
  <T> Supplier<@Nullable T> weak(T object);

  /** A map that may drop a value once nobody else holds it. It must not be iterated. */
  <K, V> Map<K, V> weakValues();
}
