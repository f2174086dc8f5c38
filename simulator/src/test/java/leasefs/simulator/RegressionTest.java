package leasefs.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Replays the shrunk plans in {@code src/test/plans}, each of which once broke a promise. */
final class RegressionTest {
  /**
   * Any change of the client shifts the order of threads that a seed gives, so a plan is also run
   * under the seeds after its own.
   */
  private static final int SEEDS = 40;

  private static final Pattern SEED = Pattern.compile("seed=(-?\\d+)");
  private static final Simulation SIMULATION = Simulation.load();

  static List<Path> plans() throws IOException {
    try (Stream<Path> files = Files.list(Path.of("src/test/plans"))) {
      return files.sorted().toList();
    }
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("plans")
  void aPlanThatOnceFailedKeepsEveryPromise(Path file) throws IOException {
    String plan = Files.readString(file);
    for (int i = 0; i < SEEDS; i++) {
      int shift = i;
      String seeded =
          SEED.matcher(plan)
              .replaceFirst(seed -> "seed=" + (Long.parseLong(seed.group(1)) + shift));
      Verdict verdict = SIMULATION.run(seeded);
      assertThat(verdict.violation()).as("the plan%n%s", seeded).isNull();
      assertThat(verdict.calls()).isPositive();
    }
  }
}
