package leasefs.e2e.faults;

import static java.nio.charset.StandardCharsets.UTF_8;
import static leasefs.fixtures.Command.CREATE;
import static leasefs.fixtures.Command.SET_INFO;
import static leasefs.fixtures.Command.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import leasefs.fixtures.Command;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Fault;
import leasefs.fixtures.Frame;
import leasefs.fixtures.HeldFile;
import leasefs.fixtures.Message;
import leasefs.fixtures.OtherClient;
import leasefs.fixtures.Relay;
import leasefs.fixtures.Samba;
import leasefs.fixtures.Trap;
import leasefs.fixtures.Unchecked;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What holds through an outage, whether or not the server keeps handles for us. */
abstract class OutageChecks extends OneMount {
  OutageChecks(String... settings) {
    super(Samba.builder().global(settings), "hard,dirtimeo=3600,actimeo=3600");
  }

  @ParameterizedTest
  @EnumSource
  void unsentDataIsDeliveredAfterwards(Outage outage) {
    openWith("0123456789");
    outage.beginWithUnsent(rig, user, "pwrite(f, b'ours', 8)");
    assertThat(rig.onServer(name)).hasContent("0123456789");
    if (outage == Outage.BLACK_HOLE) {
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
    Outage.CUT.beginWithUnsent(rig, user, "pwrite(f, b'ours', 10)");
    awaitLog("cannot connect yet");
    user.begin("b'%d' % fstat(f).st_size");
    user.awaitBlocked();
    // The first frame of the login passes only once the relay is ready to reorder.
    rig.relay().delay(Duration.ofMillis(100)).restore();
    Replies.overtake(rig.relay(), WRITE, Command.QUERY_INFO);
    rig.relay().delay(Duration.ZERO);
    assertThat(user.result()).isEqualTo("14");
    assertThat(user.call("pread(f, 99, 0)")).isEqualTo("0123456789ours");
  }

  @Test
  void anotherClientsReadIsNoConflict() {
    openWith("0123456789");
    Outage.CUT.beginWithUnsent(rig, user, "pwrite(f, b'ours', 0)");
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
  void ourOwnHalfDeliveredWritesAreNoConflict(Outage outage) {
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
    Outage.KILLED_SERVER.begin(rig);
    rig.relay().restore();
    assertThat(user.result()).as(mount.log()).isEqualTo(User.OK);
    assertThat(rig.onServer(name)).hasContent("ours45678!");
  }

  @ParameterizedTest
  @EnumSource(names = {"CUT", "KILLED_SERVER"})
  void nothingStaleIsReadAfterwards(Outage outage) {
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
    Outage.end(rig, mount);
    assertThat(user.call("pread(f, 9, 0)")).isEqualTo("new");
    assertThat(mount.shell("cat $1-parked $1-new", name)).isEqualTo("newnew");
  }

  @ParameterizedTest
  @ValueSource(strings = {"longer", "same size", "replaced", "made anew", "deleted"})
  void aConflictIsSavedAndReportedAndOverwritesNothing(String change) {
    openWith("0123456789");
    Outage.CUT.beginWithUnsent(rig, user, "pwrite(f, b'ours', 0)");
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
    Outage.CUT.beginWithUnsent(rig, user, "pwrite(f, b'ours', 0)");
    user.begin(call);
    user.awaitBlocked();
    rig.other().overwrite(name, "their text");
    rig.relay().restore();
    assertThat(user.result()).isEqualTo("EIO");
    assertThat(rig.onServer(name)).hasContent("their text");
  }

  @Test
  void anAppendGoesBehindWhatWasAddedDuringTheOutage() {
    rig.other().put(name, "0123");
    Eventually.passes(() -> assertThat(mount.path(name)).exists());
    user.must("(f := open('" + name + "', O_WRONLY | O_APPEND))");
    Outage.KILLED_SERVER.begin(rig);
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
    Outage.HALF_OPEN.begin(rig);
    Outage.end(rig, mount);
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

  @Test
  void aChangeThroughAHandleThatIsStillOpenIsAConflict() {
    openWith("0123456789");
    user.must("(pwrite(f, b'x', 9), fsync(f))");
    Outage.CUT.beginWithUnsent(rig, user, "pwrite(f, b'ours', 0)");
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

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aTruncateWhoseReplyWasLostIsRepeatedUnlessAnotherClientHasWrittenSince(boolean written) {
    openWith("0123456789");
    rig.relay().refuse();
    Trap trap = rig.relay().after(Relay.request(Command.SET_INFO), Fault.CUT);
    user.begin("ftruncate(f, 4)");
    trap.await();
    if (written) {
      rig.other().overwrite(name, "their text");
    }
    rig.relay().restore();
    assertThat(user.result()).isEqualTo(written ? "EIO" : User.OK);
    assertThat(rig.onServer(name)).hasContent(written ? "their text" : "0123");
  }

  @Test
  void aTruncateWhoseReplyWasLostSparesAWriterThatStillHasTheFileOpen() {
    openWith("0123456789");
    rig.relay().refuse();
    Trap trap = rig.relay().after(Relay.request(SET_INFO), Fault.CUT);
    user.begin("ftruncate(f, 0)");
    trap.await();
    try (HeldFile theirs = rig.other().open(name)) {
      theirs.write(0, "their".getBytes(UTF_8));
      rig.relay().restore();
      assertThat(user.result()).isEqualTo("EIO");
    }
    assertThat(rig.onServer(name)).hasContent("their");
  }

  @Test
  void anOpenThatTruncatesSparesAFileThatWasSavedByRenameSince() {
    rig.other().put(name, "0123456789");
    Eventually.passes(() -> assertThat(mount.path(name)).hasSize(10));
    rig.relay().refuse();
    Trap trap = rig.relay().after(changeOf(SET_INFO, name), Fault.CUT);
    user.begin("open('" + name + "', O_WRONLY | O_CREAT | O_TRUNC)");
    trap.await();
    rig.other().put("draft", "their text");
    rig.other().rename("draft", name);
    rig.relay().restore();
    assertThat(user.result()).isEqualTo("EIO");
    assertThat(rig.onServer(name)).hasContent("their text");
  }

  @Test
  void aRenameWhoseReplyIsLostSparesNewFilesOfBothNames() {
    openWith("old");
    user.must("close(f)");
    rig.relay().refuse();
    Trap trap = rig.relay().after(changeOf(SET_INFO, name), Fault.CUT);
    user.begin("rename('" + name + "', '" + name + "-to')");
    trap.await();
    rig.other().rename(name + "-to", name + "-further");
    rig.other().put(name, "new");
    rig.relay().restore();
    assertThat(user.result()).isEqualTo("EIO");
    assertThat(rig.onServer(name)).hasContent("new");
    assertThat(rig.onServer(name + "-to")).doesNotExist();
  }

  @Test
  void aTruncateThatTheServerDiedInIsDone() {
    openWith("0123456789");
    rig.relay().refuse();
    Trap trap = rig.relay().before(Relay.request(SET_INFO), Fault.CUT);
    user.begin("ftruncate(f, 4)");
    trap.await();
    // What a server leaves that cut the file, but did not get to set our time.
    Unchecked.run(() -> Files.writeString(rig.onServer(name), "0123"));
    Outage.KILLED_SERVER.begin(rig);
    rig.relay().restore();
    assertThat(user.result()).as(mount.log()).isEqualTo(User.OK);
    assertThat(user.call("pread(f, 9, 0)")).isEqualTo("0123");
  }

  @ParameterizedTest
  @ValueSource(strings = {"request lost", "reply lost", "written since"})
  void anOpenThatTruncatesIsRepeatedUnlessAnotherClientHasWrittenSince(String course) {
    rig.other().put(name, "0123456789");
    Eventually.passes(() -> assertThat(mount.path(name)).hasSize(10));
    rig.relay().refuse();
    Trap trap =
        course.equals("request lost")
            ? rig.relay().before(changeOf(SET_INFO, name), Fault.CUT)
            : rig.relay().after(changeOf(SET_INFO, name), Fault.CUT);
    assertEmptiesUnlessWritten(trap, course.equals("written since"));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aCreateWhoseReplyWasLostSparesWhatAnotherClientHasWrittenSince(boolean written) {
    rig.relay().refuse();
    Predicate<Frame> create = frame -> frame.has(m -> m.isRequest(CREATE) && m.file().equals(name));
    // A lookup closes what it opens.
    Trap trap = rig.relay().after(create.and(Relay.request(Command.CLOSE).negate()), Fault.CUT);
    assertEmptiesUnlessWritten(trap, written);
  }

  private void assertEmptiesUnlessWritten(Trap outage, boolean written) {
    user.begin("close(open('" + name + "', O_WRONLY | O_CREAT | O_TRUNC))");
    outage.await();
    if (written) {
      rig.other().overwrite(name, "their text");
    }
    rig.relay().restore();
    assertThat(user.result()).as(mount.log()).isEqualTo(written ? "EIO" : User.OK);
    assertThat(rig.onServer(name)).hasContent(written ? "their text" : "");
  }

  private void assertFailsForGoodAndSaves(String text) {
    for (String call :
        List.of("fsync(f)", "pwrite(f, b'more', 0)", "ftruncate(f, 0)", "fsync(f)", "close(f)")) {
      assertThat(user.call(call)).as(call).isEqualTo("EIO");
    }
    Stored.assertSaved(mount, name, text);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aLockOutlastsIt(boolean onServer) {
    openWith("0123456789");
    user.must("lock(f)");
    if (onServer) {
      rig.other().get(name);
    }
    Outage.CUT.begin(rig);
    Outage.end(rig, mount);
    user.must("(pwrite(f, b'ours', 0), fsync(f))");
    try (HeldFile theirs = rig.other().open(name)) {
      assertThat(theirs.tryLock(0, 10, true)).isFalse();
      user.must("close(f)");
      assertThat(theirs.tryLock(0, 10, true)).isTrue();
    }
  }

  @Test
  void aLockThatAnotherClientTookFailsItsHolder() {
    openWith("0123456789");
    user.must("lock(f)");
    Outage.CUT.begin(rig);
    try (HeldFile theirs = rig.other().open(name)) {
      assertThat(theirs.tryLock(0, 10, true)).isTrue();
      Outage.end(rig, mount);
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
    Outage.KILLED_SERVER.begin(rig);
    rig.other().overwrite(name, "their text");
    Outage.end(rig, mount);
    assertThat(user.call("pwrite(f, b'ours', 0)")).isEqualTo("EIO");
    assertThat(rig.onServer(name)).hasContent("their text");
  }

  @Test
  void aServerThatLostUnflushedWritesFailsTheFsync() throws IOException {
    openWith("");
    user.must("(write(f, b'ours'), close(dup(f)))");
    Outage.KILLED_SERVER.begin(rig);
    Files.writeString(rig.onServer(name), "");
    rig.relay().restore();
    assertThat(user.call("fsync(f)")).isEqualTo("EIO");
  }

  @ParameterizedTest
  @EnumSource(names = {"CUT", "HALF_OPEN"})
  void changesOfNamesWhoseRepliesAreLostHappenOnce(Outage outage) {
    user.must("(mkdir('" + name + "'), chdir('" + name + "'))");
    loseReply(outage, CREATE, "a", "(f := open('a', O_RDWR | O_CREAT | O_EXCL))");
    user.must("(write(f, b'ours'), close(f), close(open('c', O_CREAT)))");
    loseReply(outage, CREATE, "folder", "mkdir('folder')");
    loseReply(outage, SET_INFO, "a", "rename('a', 'b')");
    loseReply(outage, SET_INFO, "b", "rename('b', 'c')");
    assertThat(rig.other().list(name)).containsExactly("c", "folder");
    assertThat(rig.onServer(name + "/c")).hasContent("ours");
    loseReply(outage, SET_INFO, "c", "unlink('c')");
    loseReply(outage, SET_INFO, "folder", "rmdir('folder')");
    assertThat(rig.onServer(name)).isEmptyDirectory();
    assertThat(mount.path(name)).isEmptyDirectory();
  }

  /** Each of these changes travels with a SET_INFO, which tells it from a lookup. */
  private void loseReply(Outage outage, Command command, String file, String call) {
    Trap trap = rig.relay().after(changeOf(command, name + "/" + file), outage.fault);
    user.must(call);
    assertThat(trap.isSprung()).as(call).isTrue();
  }

  private static Predicate<Frame> changeOf(Command command, String file) {
    return Relay.request(SET_INFO)
        .and(Relay.request(CREATE))
        .and(frame -> frame.has(m -> m.isRequest(command) && m.file().equals(file)));
  }

  @Test
  void anExclusiveCreateThatAnotherClientWonMeanwhileFails() {
    rig.relay().refuse();
    Trap trap = rig.relay().before(changeOf(CREATE, name), Fault.CUT);
    user.begin("open('" + name + "', O_RDWR | O_CREAT | O_EXCL)");
    trap.await();
    rig.other().put(name, "theirs");
    rig.relay().restore();
    assertThat(user.result()).isEqualTo("EEXIST");
  }

  @Test
  void aDeleteWhoseReplyIsLostSparesANewFileOfThatName() {
    openWith("old");
    user.must("close(f)");
    rig.relay().refuse();
    Trap trap = rig.relay().after(changeOf(SET_INFO, name), Fault.CUT);
    user.begin("unlink('" + name + "')");
    trap.await();
    rig.other().put(name, "new");
    rig.relay().restore();
    assertThat(user.result()).isEqualTo(User.OK);
    assertThat(mount.shell("cat $1", name)).isEqualTo("new");
  }
}
