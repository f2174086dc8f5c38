package leasefs.e2e.faults;

import static leasefs.fixtures.OtherClient.Access.READ;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.Set;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Fault;
import leasefs.fixtures.HeldFile;
import leasefs.fixtures.MessageKind;
import leasefs.fixtures.Relay;
import leasefs.fixtures.Samba;
import leasefs.fixtures.Trap;
import org.junit.jupiter.api.Test;

/** After an outage, a file that is open for writing can be left with a handle that only reads. */
final class BarredWriterIT extends OneMount {
  private static final int SHARING_VIOLATION = 0xC0000043;

  BarredWriterIT() {
    super(Samba.builder().global("durable handles = no"), OutageKind.PATIENT);
  }

  @Test
  void itsOwnLockDoesNotStopItsWrites() {
    openWith("0123456789");
    OutageKind.CUT.begin(rig);
    OutageKind.end(rig, mount);
    reopenToRead(user, name);
    user.must("lock(f)");
    try (HeldFile reader = rig.other().open(name)) {
      user.must("(pwrite(f, b'ours', 0), fsync(f))");
      assertThat(reader.tryLock(0, 1, false)).isFalse();
    }
    assertThat(rig.onServer(name)).hasContent("ours456789");
  }

  @Test
  void aTruncateAndARenameOfItsFolderBothFinish() {
    user.must("mkdir('" + name + "')");
    try (User first = new User(mount);
        User second = new User(mount)) {
      first.open(name + "/a");
      second.open(name + "/b");
      first.must("(write(f, b'text'), fsync(f))");
      second.must("(write(f, b'text'), fsync(f))");
      OutageKind.CUT.begin(rig);
      OutageKind.end(rig, mount);
      reopenToRead(first, name + "/a");
      reopenToRead(second, name + "/b");
      assertThat(user.call("(stat('" + name + "'), stat('moved'))")).isEqualTo("ENOENT");
      // The rename takes hold of the first file, and then waits for the second.
      Trap opening = rig.relay().before(Relay.request(MessageKind.CREATE), Fault.STALL);
      second.begin("ftruncate(f, 2)");
      opening.await();
      user.begin("rename('" + name + "', 'moved')");
      Eventually.until(
          "the rename waits", () -> mount.inspect("Thread.print").contains("Gate.enter"));
      first.begin("ftruncate(f, 1)");
      first.awaitBlocked();
      rig.relay().restore();
      assertThat(user.result()).isEqualTo(User.OK);
      assertThat(first.result()).isEqualTo(User.OK);
      assertThat(second.result()).isEqualTo(User.OK);
    }
    assertThat(rig.onServer("moved/a")).hasContent("t");
    assertThat(rig.onServer("moved/b")).hasContent("te");
  }

  /** Another client keeps writers out, and has left by the time of the open for reading. */
  private void reopenToRead(User writer, String file) {
    try (HeldFile rival = rig.other().open(file, Set.of(READ), Set.of(READ))) {
      Trap refusal =
          rig.relay().before(frame -> frame.has(m -> m.status() == SHARING_VIOLATION), Fault.STALL);
      writer.begin("(pread(f, 1, 0),)");
      refusal.await();
    }
    rig.relay().restore();
    assertThat(writer.result()).isEqualTo(User.OK);
  }
}
