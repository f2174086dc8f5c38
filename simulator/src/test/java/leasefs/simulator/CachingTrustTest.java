package leasefs.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A mount finds out each way in which a server's grants can be unsafe, and keeps its promises. */
final class CachingTrustTest {
  private static final Simulation SIMULATION = Simulation.load();

  private static final String APPENDS_IN_TURN =
      """
      set seed=1 files=1
      server leases oplocks %s
      0.0 open /a fd=0 flags=3
      0.0 append fd=0 count=1
      0.0 close fd=0
      0.0 sleep us=200000
      0.0 open /a fd=0 flags=3
      0.0 append fd=0 count=1
      0.0 fsync fd=0
      1.0 sleep us=100000
      1.0 open /a fd=0 flags=3
      1.0 append fd=0 count=1
      1.0 close fd=0
      """;

  @ParameterizedTest
  @CsvSource({
    "inherits_only_from_create, asks lease RWH, ''",
    "conflict_spares_readers, asks oplock RWH, does not break the handle right",
    "any_close_ends_break, asks oplock RWH, ends its break",
    "newest_open_decides, asks oplock R, lets the next open pass without a break"
  })
  void aMountAsksOnlyForWhatIsSafe(String flaw, String asks, String warning) {
    Verdict verdict = SIMULATION.run(APPENDS_IN_TURN.formatted(flaw));
    List<String> timeline = verdict.timeline().get();

    assertThat(verdict.violation()).isNull();
    assertThat(timeline.stream().filter(line -> line.contains("sent open /a for read_write")))
        .isNotEmpty()
        .allMatch(line -> line.endsWith(asks));
    assertThat(timeline.stream().filter(line -> line.contains("are unsafe")))
        .matches(lines -> warning.isEmpty() ? lines.isEmpty() : lines.toString().contains(warning));
  }
}
