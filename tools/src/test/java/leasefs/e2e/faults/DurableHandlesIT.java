package leasefs.e2e.faults;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import leasefs.fixtures.Command;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.HeldFile;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Outages on a server that keeps our handles. Samba keeps their locks only without POSIX locks. */
final class DurableHandlesIT extends OutageChecks {
  DurableHandlesIT() {
    super("durable handles = yes", "posix locking = no");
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

  @Test
  void aFileThatWasTouchedOnTheServerIsOpenedAgainAndHoldsUpNobody() throws IOException {
    user.open(name);
    Outage.CUT.beginWithUnsent(rig, user, "write(f, b'ours')");
    awaitLog("cannot connect yet");
    Files.setAttribute(rig.onServer(name), "unix:mode", 0600);
    rig.relay().restore();
    user.must("close(f)");
    assertThat(rig.other().getText(name)).isEqualTo("ours");
  }

  private void assertReclaimed(String rights) {
    rig.relay().reset();
    rig.relay().restore();
    Eventually.passes(() -> assertThat(rig.traffic(name).grants()).contains(rights));
    user.must("fsync(f)");
    // A plain open would follow a refused reclaim.
    assertThat(rig.traffic(name).count(Command.CREATE)).as("%s", rig.traffic(name)).isOne();
  }

  private void assertLocked() {
    try (HeldFile theirs = rig.other().open(name)) {
      assertThat(theirs.tryLock(0, 10, true)).isFalse();
    }
  }
}
