package leasefs.e2e.faults;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Fault;
import leasefs.fixtures.MessageKind;
import leasefs.fixtures.Trap;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;

/** Outages on a server that keeps our handles. Samba keeps their locks only without POSIX locks. */
final class DurableHandlesIT {
  private static final String[] SETTINGS = {"durable handles = yes", "posix locking = no"};

  @Nested
  final class Conflicts extends ConflictChecks {
    Conflicts() {
      super(SETTINGS);
    }
  }

  @Nested
  final class LostReplies extends LostReplyChecks {
    LostReplies() {
      super(SETTINGS);
    }
  }

  @Nested
  final class Outages extends OutageChecks {
    Outages() {
      super(SETTINGS);
    }

    @Test
    void aHandleIsReclaimedOnlyWhereBreaksStillReachUs() {
      user.open(name);
      OutageKind.CUT.beginWithUnsent(rig, user, "write(f, b'ours')");
      assertReclaimed("RWH");
      OutageKind.HALF_OPEN.beginWithUnsent(rig, user, "write(f, b' too')");
      rig.relay().restore();
      awaitLog("breaks may still go to the lost connection");
      user.must("fsync(f)");
      assertThat(rig.other().getText(name)).isEqualTo("ours too");
      assertThat(rig.other().list("")).noneMatch(other -> other.startsWith(".leasefs"));
    }

    @Test
    void anOutageWhileAHandleIsBeingReplacedHoldsUpNobody() {
      rig.other().put(name, "0123456789");
      Eventually.passes(() -> assertThat(mount.path(name)).hasContent("0123456789"));
      Trap trap =
          rig.relay()
              .before(
                  frame ->
                      frame.has(m -> m.isRequest(MessageKind.CLOSE) && m.file().equals(name))
                          && frame.messages().size() == 1,
                  Fault.HALF_OPEN);
      user.must("(f := open('" + name + "', O_RDWR))");
      trap.await();
      OutageKind.end(rig, mount);
      assertThat(rig.other().getText(name)).isEqualTo("0123456789");
      user.must("(write(f, b'ours'), close(f))");
      assertThat(rig.onServer(name)).hasContent("ours456789");
    }

    @Test
    void aFileThatWasTouchedOnTheServerIsOpenedAgainAndHoldsUpNobody() throws IOException {
      user.open(name);
      OutageKind.CUT.beginWithUnsent(rig, user, "write(f, b'ours')");
      awaitLog("cannot connect yet");
      Files.setAttribute(rig.onServer(name), "unix:mode", 0600);
      rig.relay().restore();
      user.must("close(f)");
      assertThat(rig.other().getText(name)).isEqualTo("ours");
    }
  }
}
