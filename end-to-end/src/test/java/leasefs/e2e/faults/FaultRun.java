package leasefs.e2e.faults;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Predicate;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Frame;
import leasefs.fixtures.Mount;
import leasefs.fixtures.Relay;
import leasefs.fixtures.Rig;

/**
 * Writers at work on one mount while the link fails at random frames, another client causes breaks,
 * and the server is killed.
 */
final class FaultRun {
  private static final int WRITERS = 3;

  /** A fault strikes within this many frames, of which a login takes about a dozen. */
  private static final int MAX_FRAMES = 120;

  private final Map<OutageKind, Integer> faults = new EnumMap<>(OutageKind.class);
  private int breaks;
  private volatile boolean done;

  void run(String durable, String close, int count, Random random) throws Exception {
    ExecutorService threads = Executors.newCachedThreadPool();
    try (Rig rig = Rig.start("durable handles = " + durable)) {
      Mount mount = rig.mount("hard", OutageKind.TIMEOUT, "close=" + close);
      List<Writer> writers = new ArrayList<>();
      List<Future<?>> work = new ArrayList<>();
      for (int n = 0; n < WRITERS; n++) {
        Writer writer = new Writer(rig, mount, close.equals("lazy"), n, random.nextLong());
        writers.add(writer);
        work.add(threads.submit(() -> writer.runUntil(() -> done)));
      }
      Random picks = new Random(random.nextLong());
      work.add(threads.submit(() -> causeBreaks(rig, writers, picks)));
      for (int n = 0; n < count && work.stream().noneMatch(Future::isDone); n++) {
        strike(rig, random);
      }
      // A server ends a half-open connection in time, and only then drops what Samba leaks in it.
      rig.relay().cut();
      done = true;
      for (Future<?> each : work) {
        each.get(2, TimeUnit.MINUTES);
      }
      List<String> failures = writers.stream().flatMap(w -> w.failures.stream()).toList();
      System.out.printf(
          "durable handles = %s, close=%s: %s, %d breaks, %d closes checked, reported: %s%n",
          durable, close, faults, breaks, writers.stream().mapToInt(w -> w.closes).sum(), failures);
      mount.log().lines().filter(line -> line.contains("EIO")).forEach(System.out::println);
      // Nobody else writes, so only a server that died within a write can leave us in doubt.
      assertThat(failures)
          .as(mount.log())
          .hasSizeLessThanOrEqualTo(faults.getOrDefault(OutageKind.KILLED_SERVER, 0))
          .allMatch(failure -> failure.endsWith("EIO"));
      assertThat(breaks).isPositive();
      assertThat(mount.log()).doesNotContain("\tat ");
    } finally {
      done = true;
      threads.shutdownNow();
    }
  }

  private void strike(Rig rig, Random random) {
    Relay relay = rig.relay();
    OutageKind outage =
        List.of(OutageKind.values()).get(random.nextInt(OutageKind.values().length));
    Predicate<Frame> frame = Relay.nth(1 + random.nextInt(MAX_FRAMES));
    if (outage == OutageKind.KILLED_SERVER) {
      AtomicBoolean reached = new AtomicBoolean();
      ReplyEdits.editAll(relay, frame, unchanged -> reached.set(true));
      Eventually.until("the frame has come", reached::get);
      rig.server().restart();
    } else if (random.nextBoolean()) {
      relay.before(frame, outage.fault).await();
    } else {
      relay.after(frame, outage.fault).await();
    }
    // Most black holes end soon in a reset. The mount must notice the others by itself.
    int connections = relay.connections();
    if (outage == OutageKind.BLACK_HOLE && random.nextInt(8) == 0) {
      Eventually.until("the mount connects anew", () -> relay.connections() > connections);
    }
    relay.restore();
    faults.merge(outage, 1, Integer::sum);
    breaks += relay.traffic().breaks().size();
    relay.reset();
  }

  private void causeBreaks(Rig rig, List<Writer> writers, Random random) {
    while (!done) {
      try {
        rig.other().get(writers.get(random.nextInt(writers.size())).current);
      } catch (RuntimeException goneOrKilled) {
        // The next read will do.
      }
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(random.nextInt(60)));
    }
  }
}
