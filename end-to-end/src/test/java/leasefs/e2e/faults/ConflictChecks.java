package leasefs.e2e.faults;

import static java.nio.charset.StandardCharsets.UTF_8;
import static leasefs.fixtures.MessageKind.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.Set;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Fault;
import leasefs.fixtures.HeldFile;
import leasefs.fixtures.OtherClient;
import leasefs.fixtures.Relay;
import leasefs.fixtures.Samba;
import leasefs.fixtures.Trap;
import leasefs.fixtures.Unchecked;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What happened to a file during an outage is told from our own work, and is never overwritten. */
abstract class ConflictChecks extends OneMount {
  private static final Set<OtherClient.Access> READ = Set.of(OtherClient.Access.READ);

  ConflictChecks(String... settings) {
    super(Samba.builder().global(settings), OutageKind.PATIENT);
  }

  @Test
  void anotherClientsReadIsNoConflict() {
    openWith("0123456789");
    OutageKind.CUT.beginWithUnsent(rig, user, "pwrite(f, b'ours', 0)");
    try (HeldFile reader =
        rig.other()
            .open(name, Set.of(OtherClient.Access.READ), Set.of(OtherClient.Access.values()))) {
      rig.relay().restore();
      user.must("fsync(f)");
      assertThat(reader.readAll()).asString(UTF_8).isEqualTo("ours456789");
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"CUT", "HALF_OPEN", "KILLED_SERVER"})
  void ourOwnHalfDeliveredWritesAreNoConflict(OutageKind outage) {
    openWith("0123456789");
    rig.relay().refuse();
    Trap trap = rig.relay().after(Relay.request(WRITE), outage.fault);
    user.begin("(put(f, pattern(7, 20 << 20), 0), close(f))");
    trap.await();
    outage.begin(rig);
    assertThat(rig.onServer(name).toFile().length()).isBetween(11L, (20L << 20) - 1);
    rig.relay().restore();
    assertThat(user.result()).as(mount.log()).isEqualTo(User.OK);
    assertThat(rig.onServer(name)).hasBinaryContent(Writer.pattern(7, 20 << 20));
  }

  @Test
  void aWriteThatTheServerDiedInIsNoConflict() throws IOException {
    openWith("0123456789");
    rig.relay().refuse();
    rig.relay()
        .before(
            frame -> {
              boolean write = Relay.request(WRITE).test(frame);
              if (write) {
                // What a server leaves that wrote the bytes, but did not get to set our time.
                Unchecked.run(() -> Files.writeString(rig.onServer(name), "ours456789"));
              }
              return write;
            },
            Fault.CUT);
    user.begin("(pwrite(f, b'ours', 0), pwrite(f, b'!', 9), fsync(f))");
    Eventually.passes(() -> assertThat(rig.onServer(name)).hasContent("ours456789"));
    OutageKind.KILLED_SERVER.begin(rig);
    rig.relay().restore();
    assertThat(user.result()).as(mount.log()).isEqualTo(User.OK);
    assertThat(rig.onServer(name)).hasContent("ours45678!");
  }

  @ParameterizedTest
  @ValueSource(strings = {"longer", "same size", "replaced", "made anew", "deleted"})
  void aConflictIsSavedAndReportedAndOverwritesNothing(String change) {
    openWith("0123456789");
    OutageKind.CUT.beginWithUnsent(rig, user, "pwrite(f, b'ours', 0)");
    String theirs = change.equals("longer") ? "their longer text" : "their text";
    switch (change) {
      case "replaced" -> {
        rig.other().put("draft", theirs);
        rig.other().rename("draft", name);
      }
      case "made anew" -> {
        rig.other().delete(name);
        rig.other().put(name, theirs);
      }
      case "deleted" -> rig.other().delete(name);
      default -> rig.other().overwrite(name, theirs);
    }
    rig.relay().restore();
    assertFailsForGoodAndSaves("ours");
    if (change.equals("deleted")) {
      assertThat(rig.onServer(name)).doesNotExist();
    } else {
      assertThat(rig.onServer(name)).hasContent(theirs);
      assertThat(mount.shell("cat $1", name)).isEqualTo(theirs);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"ftruncate(f, 0)", "posix_fallocate(f, 0, 99)", "punch(f, 0, 4)"})
  void aChangeThatWaitsThroughAConflictFailsToo(String call) {
    openWith("0123456789");
    OutageKind.CUT.beginWithUnsent(rig, user, "pwrite(f, b'ours', 0)");
    assertFailsAfterWaitingThrough(call, () -> rig.other().overwrite(name, "their text"));
    assertThat(rig.onServer(name)).hasContent("their text");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "fsync(f)",
        "pwrite(f, b'more', 0)",
        "ftruncate(f, 0)",
        "posix_fallocate(f, 0, 99)",
        "punch(f, 0, 4)"
      })
  void aCallThatWaitsForADeletedFileReportsTheUndeliveredData(String call) {
    openWith("0123456789");
    user.must("(pwrite(f, b'x', 9), close(dup(f)))");
    OutageKind.CUT.beginWithUnsent(rig, user, "pwrite(f, b'ours', 0)");
    awaitLog("cannot connect yet");
    assertFailsAfterWaitingThrough(call, () -> rig.other().delete(name));
    assertFailsForGoodAndSaves("ours");
  }

  @Test
  void anFsyncAfterADeletedFileWasSavedReportsTheUndeliveredData() {
    openWith("0123456789");
    user.must("(pwrite(f, b'x', 9), close(dup(f)))");
    OutageKind.CUT.beginWithUnsent(rig, user, "pwrite(f, b'ours', 0)");
    rig.other().delete(name);
    rig.relay().restore();
    awaitLog("saved in");
    assertFailsForGoodAndSaves("ours");
  }

  @ParameterizedTest
  @ValueSource(strings = {"pread(f, 4, 0)", "pwrite(f, b'ours', 0)", "ftruncate(f, 0)"})
  void aCallThatWaitsForADeletedFileReportsTheLostLock(String call) {
    openWith("0123456789");
    user.must("lock(f)");
    OutageKind.CUT.begin(rig);
    awaitLog("cannot connect yet");
    assertFailsAfterWaitingThrough(call, () -> rig.other().delete(name));
  }

  @Test
  void aChangeThroughAHandleThatIsStillOpenIsAConflict() {
    openWith("0123456789");
    user.must("(pwrite(f, b'x', 9), fsync(f))");
    OutageKind.CUT.beginWithUnsent(rig, user, "pwrite(f, b'ours', 0)");
    try (HeldFile theirs = rig.other().open(name)) {
      theirs.write(0, "their text".getBytes(UTF_8));
      rig.relay().restore();
      assertFailsForGoodAndSaves("ours");
    }
    assertThat(rig.onServer(name)).hasContent("their text");
  }

  @Test
  void aChangeAfterABreakThatWeCouldNotAnswerIsAConflict() {
    openWith("0123456789");
    rig.relay().refuse();
    rig.relay().before(Relay.request(WRITE), Fault.CUT);
    user.must("pwrite(f, b'ours', 0)");
    try (HeldFile theirs = rig.other().open(name)) {
      theirs.write(0, "their text".getBytes(UTF_8));
      rig.relay().restore();
      assertFailsForGoodAndSaves("ours");
    }
    assertThat(rig.onServer(name)).hasContent("their text");
  }

  @Test
  void aChangeOnTopOfAWriteWhoseReplyWasLostIsAConflict() {
    openWith("0123456789");
    rig.relay().refuse();
    Trap trap = rig.relay().after(Relay.request(WRITE), Fault.CUT);
    user.begin("(pwrite(f, b'ours', 0), fsync(f))");
    trap.await();
    rig.other().overwrite(name, "their text");
    rig.relay().restore();
    assertThat(user.result()).isEqualTo("EIO");
    assertFailsForGoodAndSaves("ours");
    assertThat(rig.onServer(name)).hasContent("their text");
  }

  @Test
  void aLockThatAnotherClientTookFailsItsHolder() {
    openWith("0123456789");
    user.must("lock(f)");
    OutageKind.CUT.begin(rig);
    try (HeldFile theirs = rig.other().open(name)) {
      assertThat(theirs.tryLock(0, 10, true)).isTrue();
      OutageKind.end(rig, mount);
      assertThat(user.call("pwrite(f, b'ours', 20)")).isEqualTo("EIO");
      assertThat(user.call("pread(f, 4, 0)")).isEqualTo("EIO");
      assertThat(user.call("ftruncate(f, 0)")).isEqualTo("EIO");
    }
    assertThat(mount.log()).contains("lost a lock on " + name);
    assertThat(mount.shell("cat $1", name)).isEqualTo("0123456789");
  }

  @Test
  void aLockUnderWhichAnotherClientWroteFailsItsHolder() {
    openWith("0123456789");
    user.must("lock(f)");
    OutageKind.KILLED_SERVER.begin(rig);
    rig.other().overwrite(name, "their text");
    OutageKind.end(rig, mount);
    assertThat(user.call("pwrite(f, b'ours', 0)")).isEqualTo("EIO");
    assertThat(rig.onServer(name)).hasContent("their text");
  }

  @Test
  void aServerThatLostUnflushedWritesFailsTheFsync() throws IOException {
    openWith("");
    user.must("(write(f, b'ours'), close(dup(f)))");
    OutageKind.KILLED_SERVER.begin(rig);
    Files.writeString(rig.onServer(name), "");
    rig.relay().restore();
    assertThat(user.call("fsync(f)")).isEqualTo("EIO");
  }

  /** Its unsent data would otherwise use up the room that the writes of all files share. */
  @Test
  void aFileThatAnotherClientKeepsUsFromWritingIsSavedAndStaysReadable() {
    openWith("0123456789");
    OutageKind.CUT.beginWithUnsent(rig, user, "pwrite(f, b'ours', 0)");
    try (HeldFile theirs = rig.other().open(name, READ, READ)) {
      rig.relay().restore();
      awaitLog("saved in");
      assertThat(mount.shell("cat $1", name)).isEqualTo("0123456789");
      assertFailsForGoodAndSaves("ours");
      assertThat(theirs.readAll()).asString(UTF_8).isEqualTo("0123456789");
    }
  }

  @Test
  void aClientThatKeepsUsFromWritingForAMomentIsNoConflict() {
    openWith("0123456789");
    OutageKind.CUT.beginWithUnsent(rig, user, "pwrite(f, b'ours', 0)");
    try (HeldFile theirs = rig.other().open(name, READ, READ)) {
      OutageKind.end(rig, mount);
      assertThat(user.call("fsync(f)")).isEqualTo("EBUSY");
      assertThat(theirs.readAll()).asString(UTF_8).isEqualTo("0123456789");
    }
    user.must("close(f)");
    assertThat(rig.onServer(name)).hasContent("ours456789");
  }

  /** Makes a call during the outage, which ends once another client has made its change. */
  private void assertFailsAfterWaitingThrough(String call, Runnable change) {
    user.begin(call);
    user.awaitBlocked();
    change.run();
    rig.relay().restore();
    assertThat(user.result()).isEqualTo("EIO");
  }

  private void assertFailsForGoodAndSaves(String text) {
    for (String call :
        List.of("fsync(f)", "pwrite(f, b'more', 0)", "ftruncate(f, 0)", "fsync(f)", "close(f)")) {
      assertThat(user.call(call)).as(call).isEqualTo("EIO");
    }
    Stored.assertSaved(mount, name, text);
  }
}
