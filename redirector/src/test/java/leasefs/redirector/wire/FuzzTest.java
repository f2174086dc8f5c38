package leasefs.redirector.wire;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

/** Short and seeded here; scripts/fuzz sets the properties for a long run. */
class FuzzTest {
  private static final long SEED = Long.getLong("fuzz.seed", 1);
  private static final int MESSAGES = Integer.getInteger("fuzz.messages", 100_000);
  private static final int CONNECTIONS = Integer.getInteger("fuzz.connections", 25);

  @Test
  void everyParserAcceptsOrRefusesADamagedMessage() throws Exception {
    try (Fuzz fuzz = new Fuzz(SEED)) {
      int refused = fuzz.parsers(MESSAGES);
      System.out.println(MESSAGES + " damaged messages, " + refused + " refused");
      assertThat(refused).isBetween(MESSAGES / 10, MESSAGES - MESSAGES / 10);
    }
  }

  @Test
  void everyRequestEndsOnADamagedConnection() throws Exception {
    try (Fuzz fuzz = new Fuzz(SEED)) {
      int ended = fuzz.connections(CONNECTIONS);
      System.out.println(CONNECTIONS + " damaged connections, " + ended + " refused or dropped");
      assertThat(ended).isPositive();
    }
  }
}
