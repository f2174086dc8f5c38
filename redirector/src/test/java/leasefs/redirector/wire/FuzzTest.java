package leasefs.redirector.wire;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

/** A short, seeded part of what scripts/fuzz runs. */
class FuzzTest {
  @Test
  void everyParserAcceptsOrRefusesADamagedMessage() throws Exception {
    try (Fuzz fuzz = new Fuzz(1)) {
      assertThat(fuzz.parsers(100_000)).isBetween(10_000, 90_000);
    }
  }

  @Test
  void everyRequestEndsOnADamagedConnection() throws Exception {
    try (Fuzz fuzz = new Fuzz(2)) {
      assertThat(fuzz.connections(25)).isPositive();
    }
  }
}
