package leasefs.cache;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import org.junit.jupiter.api.Test;

class ReadAheadTest {
  private static final int KIB = 1 << 10;
  private static final int MIB = 1 << 20;

  private final ReadAhead readAhead = new ReadAhead();

  @Test
  void theWindowGrowsToItsLimitAndThenAdvancesInWholeRequests() {
    Range last = new Range(0, 0);
    for (long at = 0; at < 16 * MIB; at += 128 * KIB) {
      Range ahead = readAhead.advance(new Range(at, at + 128 * KIB), 4 * MIB, MIB);
      assertThat(ahead.end()).isLessThanOrEqualTo(at + 128 * KIB + 4 * MIB);
      if (ahead.length() > 0) {
        readAhead.requested(ahead.end());
        last = ahead;
      }
    }
    assertThat(last).isEqualTo(new Range(19L * MIB, 20L * MIB));
  }

  @Test
  void randomReadsFetchNothingAhead() {
    for (long at : new long[] {900, 20, 500, 70, 300}) {
      Range read = new Range(at * MIB, at * MIB + 4 * KIB);
      assertThat(readAhead.advance(read, 4 * MIB, MIB).length()).isZero();
    }
  }

  @Test
  void aWindowShrinksWhileTransfersQueueAndGrowsBack() {
    Window window = new Window(16 * MIB);
    assertThat(after(window, Duration.ofMillis(200))).isEqualTo(4 * MIB);
    assertThat(after(window, Duration.ofSeconds(3))).isEqualTo(MIB);
    assertThat(after(window, Duration.ofMillis(50))).isEqualTo(16 * MIB);
  }

  private static long after(Window window, Duration latency) {
    for (int i = 0; i < 20; i++) {
      window.transferred(MIB, latency.toNanos(), Duration.ofMillis(40).toNanos());
    }
    return window.bytes();
  }
}
