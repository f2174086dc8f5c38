package leasefs.redirector.state;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import leasefs.redirector.Rights;
import org.junit.jupiter.api.Test;

class ContentionTest {
  private static final long SECOND = Duration.ofSeconds(1).toNanos();

  private final Contention contention = new Contention();

  private void breakThrice(Rights left) {
    for (int i = 0; i < 3; i++) {
      assertThat(contention.ceiling(SECOND)).isEqualTo(Rights.RWH);
      contention.broken(Rights.RWH, left, SECOND);
    }
  }

  @Test
  void readersCostOnlyTheWriteRight() {
    breakThrice(Rights.RH);
    assertThat(contention.ceiling(SECOND)).isEqualTo(Rights.RH);
  }

  @Test
  void writersCostEveryRightForLongerEachTime() {
    breakThrice(Rights.NONE);
    assertThat(contention.ceiling(SECOND)).isEqualTo(Rights.NONE);
    assertThat(contention.ceiling(2 * SECOND)).isEqualTo(Rights.RWH);
    contention.broken(Rights.RWH, Rights.NONE, 2 * SECOND);
    assertThat(contention.ceiling(3 * SECOND)).isEqualTo(Rights.NONE);
    assertThat(contention.ceiling(4 * SECOND)).isEqualTo(Rights.RWH);
  }

  @Test
  void breaksFarApartCostNothing() {
    for (long now = SECOND; now < 100 * SECOND; now += 10 * SECOND) {
      contention.broken(Rights.RWH, Rights.NONE, now);
      assertThat(contention.ceiling(now)).isEqualTo(Rights.RWH);
    }
  }

  @Test
  void eachRefusalDoublesTheWaitBeforeAskingAgain() {
    contention.refused(SECOND);
    assertThat(contention.isRetryDue(2 * SECOND)).isTrue();
    contention.refused(2 * SECOND);
    assertThat(contention.isRetryDue(3 * SECOND)).isFalse();
    assertThat(contention.isRetryDue(4 * SECOND)).isTrue();
  }
}
