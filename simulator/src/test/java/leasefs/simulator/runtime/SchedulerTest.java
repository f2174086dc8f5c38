package leasefs.simulator.runtime;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

final class SchedulerTest {
  private static final long SECOND = TimeUnit.SECONDS.toNanos(1);

  private final Object first = new Object();
  private final Object second = new Object();

  @Test
  void aWaitOfAnHourTakesAnHourOfSimulatedTime() {
    Scheduler scheduler = scheduler(1);
    long[] waited = new long[1];
    scheduler.run(
        new Machine(scheduler, "m"),
        () -> {
          long start = scheduler.now();
          Hooks.enter(first);
          Hooks.await(first, TimeUnit.HOURS.toMillis(1));
          Hooks.exit(first);
          waited[0] = scheduler.now() - start;
        });
    assertThat(waited[0]).isBetween(3600 * SECOND, 3601 * SECOND);
  }

  @Test
  void aMonitorLosesNoUpdateUnderAnySeed() {
    for (int seed = 0; seed < 20; seed++) {
      assertThat(count(seed, true)).isEqualTo(60);
    }
  }

  @Test
  void someSeedLosesAnUpdateWithoutAMonitor() {
    assertThat(IntStream.range(0, 20).map(seed -> count(seed, false))).anyMatch(sum -> sum < 60);
  }

  @Test
  void someSeedFindsTheDeadlockOfTwoLockOrders() {
    List<String> kinds = new ArrayList<>();
    for (int seed = 0; seed < 20; seed++) {
      Scheduler scheduler = scheduler(seed);
      Machine machine = new Machine(scheduler, "m");
      scheduler.run(
          machine,
          () -> {
            machine.start("other", () -> nest(first, second));
            nest(second, first);
          });
      kinds.add(scheduler.violation() == null ? "none" : scheduler.violation().kind());
    }
    assertThat(kinds).containsOnly("none", "deadlock");
  }

  @Test
  void aKilledMachineTakesNoFurtherStep() {
    Scheduler scheduler = scheduler(1);
    Machine victim = new Machine(scheduler, "victim");
    List<String> steps = new ArrayList<>();
    scheduler.run(
        new Machine(scheduler, "m"),
        () -> {
          victim.start(
              "sleeper",
              () -> {
                steps.add("before");
                scheduler.sleep(2 * SECOND);
                steps.add("after");
              });
          scheduler.sleep(SECOND);
          victim.kill();
          scheduler.sleep(2 * SECOND);
        });
    assertThat(steps).containsExactly("before");
    assertThat(scheduler.violation()).isNull();
  }

  private int count(int seed, boolean locked) {
    Scheduler scheduler = scheduler(seed);
    Machine machine = new Machine(scheduler, "m");
    int[] sum = new int[1];
    Runnable adder =
        () -> {
          for (int i = 0; i < 20; i++) {
            Object monitor = locked ? first : new Object();
            Hooks.enter(monitor);
            int seen = sum[0];
            scheduler.point();
            sum[0] = seen + 1;
            Hooks.exit(monitor);
          }
        };
    scheduler.run(
        machine,
        () -> {
          IntStream.range(0, 3).forEach(i -> machine.start("adder", adder));
          scheduler.sleep(SECOND);
        });
    return sum[0];
  }

  private static void nest(Object outer, Object inner) {
    Hooks.enter(outer);
    Hooks.enter(inner);
    Hooks.exit(inner);
    Hooks.exit(outer);
  }

  private static Scheduler scheduler(int seed) {
    return new Scheduler(new SplittableRandom(seed), new Temper(2, seed % 2 == 0, 0, 0, ""));
  }
}
