package leasefs.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** A seed or a plan decides a history completely. */
final class ReplayTest {
  private static final int SEEDS = 25;

  @Test
  void aSeedGivesTheSameTraceInAFreshLoaderAndInAnyOrder() {
    Simulation first = Simulation.load();
    Map<Long, List<String>> traces = new HashMap<>();
    for (long seed = 1; seed <= SEEDS; seed++) {
      traces.put(seed, first.run(seed).timeline().get());
    }
    Simulation second = Simulation.load();
    for (long seed = SEEDS; seed >= 1; seed--) {
      assertThat(second.run(seed).timeline().get()).as("seed %d", seed).isEqualTo(traces.get(seed));
    }
    assertThat(new HashSet<>(traces.values())).hasSize(SEEDS);
    assertThat(String.join("\n", traces.values().stream().flatMap(List::stream).toList()))
        .contains("FAULT", "stalls for", "BreakSent", "lost the connection", "sent ");
  }

  @Test
  void aPlansTextGivesTheTraceOfItsSeed() {
    Simulation simulation = Simulation.load();
    for (long seed = 1; seed <= 5; seed++) {
      assertThat(simulation.run(simulation.plan(seed)).timeline().get())
          .isEqualTo(simulation.run(seed).timeline().get());
    }
  }
}
