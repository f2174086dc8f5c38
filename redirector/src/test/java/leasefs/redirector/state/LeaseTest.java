package leasefs.redirector.state;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.UUID;
import leasefs.redirector.Rights;
import org.junit.jupiter.api.Test;

class LeaseTest {
  private final Lease lease = new Lease(new UUID(1, 1), true);

  private void grant(Rights rights, int epoch) {
    lease.asking();
    lease.granted(rights, epoch, false);
  }

  @Test
  void aBreakInSeveralStepsIsAcknowledgedStepByStep() {
    grant(Rights.RWH, 1);
    lease.broken(Rights.RH, 2, true);
    assertThat(lease.rights()).isEqualTo(Rights.RH);
    lease.broken(Rights.R, 2, true);
    lease.acknowledged(Rights.RH);
    assertThat(lease.pendingAck()).isEqualTo(Rights.R);
    lease.acknowledged(Rights.R);
    lease.broken(Rights.NONE, 3, false);
    assertThat(lease.pendingAck()).isNull();
    assertThat(lease.rights()).isEqualTo(Rights.NONE);
  }

  @Test
  void aGrantThatCrossedABreakDoesNotUndoIt() {
    lease.asking();
    lease.broken(Rights.R, 0, false);
    lease.granted(Rights.RWH, 0, false);
    assertThat(lease.rights()).isEqualTo(Rights.R);
  }

  @Test
  void aGrantDuringABreakRaisesNothing() {
    grant(Rights.RWH, 1);
    lease.broken(Rights.RH, 2, true);
    grant(Rights.RWH, 2);
    assertThat(lease.rights()).isEqualTo(Rights.RH);
    lease.acknowledged(Rights.RH);
    lease.asking();
    lease.granted(Rights.RWH, 2, true);
    assertThat(lease.rights()).isEqualTo(Rights.RH);
  }

  @Test
  void onlyANewerEpochRaisesRightsAlsoWhereItWrapsAround() {
    grant(Rights.RWH, 0xfffe);
    lease.broken(Rights.NONE, 0xffff, false);
    grant(Rights.RWH, 0xfffe);
    assertThat(lease.rights()).isEqualTo(Rights.NONE);
    grant(Rights.RH, 0);
    assertThat(lease.rights()).isEqualTo(Rights.RH);
  }

  @Test
  void aRefusedAcknowledgementLeavesNothing() {
    grant(Rights.RWH, 1);
    lease.broken(Rights.RH, 2, true);
    lease.acknowledged(Rights.RH);
    lease.ackReplied(Rights.RH, /* accepted= */ false);
    assertThat(lease.rights()).isEqualTo(Rights.NONE);
  }

  @Test
  void theHandleRightAloneAllowsNothing() {
    grant(new Rights(false, false, true), 1);
    assertThat(lease.rights()).isEqualTo(Rights.NONE);
  }

  @Test
  void onlyAnExclusiveOplockIsAcknowledgedEvenAfterASurrender() {
    grant(Rights.RWH, 0);
    lease.surrender();
    lease.oplockBroken(Rights.R);
    assertThat(lease.pendingAck()).isEqualTo(Rights.R);
    assertThat(lease.rights()).isEqualTo(Rights.NONE);
    lease.acknowledged(Rights.R);
    lease.oplockBroken(Rights.NONE);
    assertThat(lease.pendingAck()).isNull();
  }
}
