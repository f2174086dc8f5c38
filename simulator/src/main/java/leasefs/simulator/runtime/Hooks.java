package leasefs.simulator.runtime;

import static java.util.Objects.requireNonNull;

import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** What the rewritten classes call in place of the JVM's monitors, hash codes and coins. */
public final class Hooks {
  private static @Nullable Scheduler scheduler;
  private static @Nullable MonitorTable monitors;
  private static SplittableRandom random = new SplittableRandom(0);

  private Hooks() {}

  static void install(Scheduler next, SplittableRandom coins) {
    scheduler = next;
    monitors = new MonitorTable(next);
    random = coins;
  }

  static @Nullable Scheduler scheduler() {
    return scheduler;
  }

  public static void enter(Object object) {
    requireNonNull(monitors).enter(object);
  }

  public static void exit(Object object) {
    requireNonNull(monitors).exit(object);
  }

  public static boolean holds(Object object) {
    return requireNonNull(monitors).holds(object);
  }

  public static void await(Object object) {
    requireNonNull(monitors).await(object, Scheduler.FOREVER);
  }

  public static void await(Object object, long millis) {
    await(object, millis, 0);
  }

  public static void await(Object object, long millis, int nanos) {
    if (millis < 0) {
      throw new IllegalArgumentException("timeout value is negative");
    }
    long whole = TimeUnit.MILLISECONDS.toNanos(millis + Integer.signum(nanos));
    requireNonNull(monitors).await(object, whole == 0 ? Scheduler.FOREVER : whole);
  }

  public static void await(TimeUnit unit, Object object, long timeout) {
    if (timeout > 0) {
      requireNonNull(monitors).await(object, unit.toNanos(timeout));
    }
  }

  public static void wakeAll(Object object) {
    requireNonNull(monitors).wake(object, Integer.MAX_VALUE);
  }

  public static void wakeOne(Object object) {
    requireNonNull(monitors).wake(object, 1);
  }

  /** An object's hash code, given the one that it has, or 0. */
  public static int hash(int known) {
    return known != 0 ? known : random.nextInt(1, Integer.MAX_VALUE);
  }

  public static int randomInt() {
    return random.nextInt();
  }
}
