package leasefs.redirector.wire;

import static leasefs.redirector.wire.Liveness.Verdict.FINE;
import static leasefs.redirector.wire.Liveness.Verdict.PROBE;
import static leasefs.redirector.wire.Liveness.Verdict.SILENT;
import static leasefs.redirector.wire.Liveness.Verdict.SUSPENDED;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

class LivenessTest {
  private final Liveness liveness = new Liveness(Duration.ofSeconds(60), 0, 0);

  private Liveness.Verdict at(long millis) {
    return liveness.tick(millis, millis);
  }

  @Test
  void probesOnceAfterFiveSecondsAndGivesUpFifteenLater() {
    assertThat(List.of(at(4_999), at(5_000), at(6_000), at(19_999), at(20_000)))
        .containsExactly(FINE, PROBE, FINE, FINE, SILENT);
  }

  @Test
  void aByteEitherWayStartsTheCountAfresh() {
    assertThat(at(5_000)).isEqualTo(PROBE);
    liveness.heard(19_000);
    assertThat(List.of(at(20_000), at(25_000))).containsExactly(FINE, PROBE);
    liveness.drained(39_000);
    assertThat(at(40_000)).isEqualTo(FINE);
  }

  @Test
  void seesASuspendEvenIfDataArrivesFirst() {
    liveness.heard(10_000);
    assertThat(liveness.isOverdue(10_000)).isTrue();
    assertThat(liveness.tick(10_000, 100)).isEqualTo(SUSPENDED);
    assertThat(liveness.wasSuspended(10_001, 101)).isTrue();
  }

  @Test
  void toleratesAShortPauseAndAClockSetBackButNotALongStop() {
    assertThat(liveness.wasSuspended(10_000, 10_000)).isFalse();
    assertThat(liveness.wasSuspended(-100_000, 100)).isFalse();
    assertThat(liveness.wasSuspended(30_000, 30_000)).isTrue();
  }
}
