package leasefs.e2e.faults;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.function.Predicate;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Fault;
import leasefs.fixtures.Frame;
import leasefs.fixtures.HeldFile;
import leasefs.fixtures.Message;
import leasefs.fixtures.MessageKind;
import leasefs.fixtures.Program;
import leasefs.fixtures.Relay;
import leasefs.fixtures.Running;
import leasefs.fixtures.Samba;
import leasefs.fixtures.Trap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Reclaiming durable handles from a server that sends no break to a lost connection. */
final class ReclaimIT extends OneMount {
  private static final int ROUNDS = 20;

  ReclaimIT() {
    super(
        Samba.builder().global("server multi channel support = no", "posix locking = no"),
        "hard,dirtimeo=3600,actimeo=3600");
  }

  @ParameterizedTest
  @EnumSource(names = {"CUT", "HALF_OPEN"})
  void aHandleIsReclaimedWithItsLease(OutageKind outage) {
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
    OutageKind.CUT.begin(rig);
    assertReclaimed("RH");
    assertLocked();
    assertThat(rig.traffic(name).count(MessageKind.LOCK)).isZero();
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
    OutageKind.end(rig, mount);
    assertThat(user.call("pread(f, 9, 0)")).isEqualTo("later");
    rig.relay().reset();
    rig.other().overwrite(name, "final");
    Eventually.passes(() -> assertThat(rig.traffic(name).breaks()).isNotEmpty());
    Eventually.passes(() -> assertThat(user.call("pread(f, 9, 0)")).isEqualTo("final"));
  }

  /** The reply arrives whole, but a busy sender may have found the link dead by then. */
  @Test
  void aLinkThatEndsWithTheLastReplyOfAReclaimFailsNoCall() {
    String script = "import os\nwhile True: os.listxattr('.')";
    Program busy = Program.of("python3", "-c", script).in(mount.path());
    try (Running one = busy.start();
        Running two = busy.start()) {
      for (int round = 0; round < ROUNDS; round++) {
        String file = name + round;
        user.open(file);
        OutageKind.CUT.begin(rig);
        user.begin("(pwrite(f, b'ours', 0), close(f))");
        Predicate<Frame> opened =
            frame -> frame.has(m -> m.isReply(MessageKind.CREATE) && m.file().equals(file));
        rig.relay().restore();
        rig.relay().after(opened.and(Relay.nth(2)), Fault.CUT);
        assertThat(user.result()).as("round %d", round).isEqualTo(User.OK);
        assertThat(rig.onServer(file)).hasContent("ours");
      }
      assertThat(one.isAlive() && two.isAlive()).isTrue();
    }
  }

  private void assertLocked() {
    try (HeldFile theirs = rig.other().open(name)) {
      assertThat(theirs.tryLock(0, 10, true)).isFalse();
    }
  }
}
