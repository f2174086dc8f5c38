package leasefs.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

/** About a minute of the same random histories in every build. */
final class FixedSeedsTest {
  private static final int HISTORIES = 1000;

  @Test
  void theFirstSeedsKeepEveryPromise() {
    Simulation simulation = Simulation.load();
    long calls = 0;
    for (long seed = 1; seed <= HISTORIES; seed++) {
      Verdict verdict = simulation.run(seed);
      assertThat(verdict.violation()).as("see scripts/simulate shrink %d", seed).isNull();
      calls += verdict.calls();
    }
    assertThat(calls).isGreaterThan(100L * HISTORIES);
  }
}
