package leasefs.e2e.faults;

import static org.assertj.core.api.Assertions.assertThat;

import leasefs.fixtures.Command;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Fault;
import leasefs.fixtures.HeldFile;
import leasefs.fixtures.Message;
import leasefs.fixtures.Samba;
import leasefs.fixtures.Trap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Reclaiming durable handles from a server that sends no break to a lost connection. */
final class ReclaimIT extends OneMount {
  ReclaimIT() {
    super(
        Samba.builder().global("server multi channel support = no", "posix locking = no"),
        "hard,dirtimeo=3600,actimeo=3600");
  }

  @ParameterizedTest
  @EnumSource(names = {"CUT", "HALF_OPEN"})
  void aHandleIsReclaimedWithItsLease(Outage outage) {
    user.open(name);
    user.must("(write(f, b'0123456789'), fsync(f), lock(f))");
    outage.beginWithUnsent(rig, user, "pwrite(f, b'ours', 0)");
    assertReclaimed("RWH");
    assertThat(rig.onServer(name)).hasContent("ours456789");
    assertLocked();
  }

  @Test
  void aHandleIsReclaimedWithItsLocks() {
    user.open(name);
    user.must("lock(f)");
    assertLocked();
    Outage.CUT.begin(rig);
    assertReclaimed("RH");
    assertLocked();
    assertThat(rig.traffic(name).count(Command.LOCK)).isZero();
  }

  /** The writer does not wait for this break, so nobody clears it away during the outage. */
  @Test
  void aLeaseWhoseBreakWasLostIsNotTrustedAgain() {
    openWith("first");
    rig.other().get(name);
    rig.relay().refuse();
    Trap trap = rig.relay().before(frame -> frame.has(Message::isBreak), Fault.HALF_OPEN);
    rig.other().overwrite(name, "later");
    trap.await();
    Outage.end(rig, mount);
    assertThat(user.call("pread(f, 9, 0)")).isEqualTo("later");
    rig.relay().reset();
    rig.other().overwrite(name, "final");
    Eventually.passes(() -> assertThat(rig.traffic(name).breaks()).isNotEmpty());
    Eventually.passes(() -> assertThat(user.call("pread(f, 9, 0)")).isEqualTo("final"));
  }

  private void assertLocked() {
    try (HeldFile theirs = rig.other().open(name)) {
      assertThat(theirs.tryLock(0, 10, true)).isFalse();
    }
  }
}
