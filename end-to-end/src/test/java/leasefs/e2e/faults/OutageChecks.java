package leasefs.e2e.faults;

import static leasefs.fixtures.MessageKind.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Fault;
import leasefs.fixtures.HeldFile;
import leasefs.fixtures.Message;
import leasefs.fixtures.MessageKind;
import leasefs.fixtures.Relay;
import leasefs.fixtures.Samba;
import leasefs.fixtures.Trap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Programs go on after an outage, whether or not the server keeps handles for us. */
abstract class OutageChecks extends OneMount {
  OutageChecks(String... settings) {
    super(Samba.builder().global(settings), OutageKind.PATIENT);
  }

  @ParameterizedTest
  @EnumSource
  void unsentDataIsDeliveredAfterwards(OutageKind outage) {
    openWith("0123456789");
    outage.beginWithUnsent(rig, user, "pwrite(f, b'ours', 8)");
    assertThat(rig.onServer(name)).hasContent("0123456789");
    if (outage == OutageKind.BLACK_HOLE) {
      awaitLog("silent");
    }
    user.begin("close(f)");
    rig.relay().restore();
    assertThat(user.result()).isEqualTo(User.OK);
    assertThat(rig.onServer(name)).hasContent("01234567ours");
  }

  @Test
  void aSizeThatWasAskedForWhileOurWritesWereUnderWayIsNotBelieved() {
    openWith("0123456789");
    OutageKind.CUT.beginWithUnsent(rig, user, "pwrite(f, b'ours', 10)");
    awaitLog("cannot connect yet");
    user.begin("b'%d' % fstat(f).st_size");
    user.awaitBlocked();
    // The first frame of the login passes only once the relay is ready to reorder.
    rig.relay().delay(Duration.ofMillis(100)).restore();
    ReplyEdits.overtake(rig.relay(), WRITE, MessageKind.QUERY_INFO);
    rig.relay().delay(Duration.ZERO);
    assertThat(user.result()).isEqualTo("14");
    assertThat(user.call("pread(f, 99, 0)")).isEqualTo("0123456789ours");
  }

  @ParameterizedTest
  @EnumSource(names = {"CUT", "KILLED_SERVER"})
  void nothingStaleIsReadAfterwards(OutageKind outage) {
    String parked = name + "-parked";
    rig.other().put(parked, "old");
    openWith("old");
    assertThat(user.call("pread(f, 9, 0)")).isEqualTo("old");
    Eventually.passes(() -> assertThat(mount.path(parked)).hasContent("old"));
    assertThat(mount.path(name + "-new")).doesNotExist();
    outage.begin(rig);
    rig.other().overwrite(name, "new");
    rig.other().overwrite(parked, "new");
    rig.other().put(name + "-new", "new");
    OutageKind.end(rig, mount);
    assertThat(user.call("pread(f, 9, 0)")).isEqualTo("new");
    assertThat(mount.shell("cat $1-parked $1-new", name)).isEqualTo("newnew");
  }

  /** The stall lets both calls wait for the same data, and go on at the same moment. */
  @Test
  void aCopyAndARenameOfItsFolderDoNotWaitForEachOther() {
    try (User renamer = new User(mount)) {
      for (int round = 0; round < 8; round++) {
        String folder = name + round;
        user.must("mkdir('" + folder + "')");
        user.open(folder + "/source");
        user.must("(source := f, write(f, b'copied'), fsync(f))");
        user.open(folder + "/target");
        Trap stall = rig.relay().before(Relay.request(WRITE), Fault.STALL);
        user.begin("(write(f, b'own '), copy_file_range(source, f, 6, 0, 4))");
        stall.await();
        renamer.begin("rename('" + folder + "', '" + folder + "-moved')");
        renamer.awaitBlocked();
        rig.relay().restore();
        assertThat(renamer.result()).isEqualTo(User.OK);
        assertThat(user.result()).isEqualTo(User.OK);
        user.must("(close(f), close(source))");
        assertThat(rig.onServer(folder + "-moved/target")).hasContent("own copied");
      }
    }
  }

  @Test
  void anAppendGoesBehindWhatWasAddedDuringTheOutage() {
    rig.other().put(name, "0123");
    Eventually.passes(() -> assertThat(mount.path(name)).exists());
    user.must("(f := open('" + name + "', O_WRONLY | O_APPEND))");
    OutageKind.KILLED_SERVER.begin(rig);
    rig.other().overwrite(name, "0123 theirs");
    user.begin("(punch(f, 0, 1), write(f, b' ours'), close(f))");
    user.awaitBlocked();
    rig.relay().restore();
    assertThat(user.result()).isEqualTo(User.OK);
    assertThat(rig.onServer(name)).hasContent("\000123 theirs ours");
  }

  /** The server still has the old connection, and may send its breaks there. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void breaksArriveAfterAHalfOpenOutage(boolean openThroughout) {
    openWith("0123456789");
    user.must(openThroughout ? "0" : "close(f)");
    OutageKind.HALF_OPEN.begin(rig);
    OutageKind.end(rig, mount);
    if (!openThroughout) {
      user.open(name);
    }
    user.must("pwrite(f, b'ours', 0)");
    assertThat(rig.other().getText(name)).isEqualTo("ours456789");
    rig.other().overwrite(name, "their text");
    Eventually.passes(() -> assertThat(user.call("pread(f, 99, 0)")).isEqualTo("their text"));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aBreakThatAnOutageCutShortHoldsUpNobody(boolean heard) {
    openWith("0123456789");
    for (int round = 0; round < 3; round++) {
      String file = name + round;
      user.open(file);
      user.must("(write(f, b'ours'), fsync(f))");
      Trap trap =
          rig.relay()
              .before(
                  frame -> frame.has(heard ? Message::isAcknowledgement : Message::isBreak),
                  Fault.HALF_OPEN);
      assertThat(rig.other().getText(file)).isEqualTo("ours");
      assertThat(trap.isSprung()).isTrue();
      user.must("(pwrite(f, b'more', 0), close(f))");
      assertThat(rig.other().getText(file)).isEqualTo("more");
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aLockOutlastsIt(boolean onServer) {
    openWith("0123456789");
    user.must("lock(f)");
    if (onServer) {
      rig.other().get(name);
    }
    OutageKind.CUT.begin(rig);
    OutageKind.end(rig, mount);
    user.must("(pwrite(f, b'ours', 0), fsync(f))");
    try (HeldFile theirs = rig.other().open(name)) {
      assertThat(theirs.tryLock(0, 10, true)).isFalse();
      user.must("close(f)");
      assertThat(theirs.tryLock(0, 10, true)).isTrue();
    }
  }
}
