package leasefs.e2e.faults;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;

/** Short and seeded here; scripts/faults sets the properties for a long run. */
final class RandomFaultsIT {
  private static final long SEED = Long.getLong("faults.seed", 1);
  private static final int FAULTS = Integer.getInteger("faults.count", 60);
  private static final int SETUPS = 4;

  /** The set-ups run side by side, since each spends most of its time waiting. */
  @Test
  void everyByteThatWasConfirmedIsOnTheServer() throws Exception {
    Random seeds = new Random(SEED);
    List<Callable<Boolean>> runs = new ArrayList<>();
    for (String durable : List.of("yes", "no")) {
      for (String close : List.of("sync", "lazy")) {
        Random random = new Random(seeds.nextLong());
        runs.add(
            () -> {
              new FaultRun().run(durable, close, (FAULTS + SETUPS - 1) / SETUPS, random);
              return true;
            });
      }
    }
    ExecutorService threads = Executors.newFixedThreadPool(SETUPS);
    try {
      for (Future<Boolean> run : threads.invokeAll(runs)) {
        run.get();
      }
    } finally {
      threads.shutdownNow();
    }
  }
}
