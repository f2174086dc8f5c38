package leasefs.e2e.faults;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import org.junit.jupiter.api.Test;

/** Outages on a server that keeps our handles. Samba keeps their locks only without POSIX locks. */
final class DurableHandlesIT extends OutageChecks {
  DurableHandlesIT() {
    super("durable handles = yes", "posix locking = no");
  }

  @Test
  void aHandleIsReclaimedOnlyWhereBreaksStillReachUs() {
    user.open(name);
    Outage.CUT.beginWithUnsent(rig, user, "write(f, b'ours')");
    assertReclaimed("RWH");
    Outage.HALF_OPEN.beginWithUnsent(rig, user, "write(f, b' too')");
    rig.relay().restore();
    awaitLog("breaks may still go to the lost connection");
    user.must("fsync(f)");
    assertThat(rig.other().getText(name)).isEqualTo("ours too");
    assertThat(rig.other().list("")).noneMatch(other -> other.startsWith(".leasefs"));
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
}
