package leasefs.e2e.faults;

import static java.nio.charset.StandardCharsets.UTF_8;
import static leasefs.fixtures.MessageKind.CREATE;
import static leasefs.fixtures.MessageKind.SET_INFO;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.util.Set;
import java.util.function.Predicate;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Fault;
import leasefs.fixtures.Frame;
import leasefs.fixtures.HeldFile;
import leasefs.fixtures.MessageKind;
import leasefs.fixtures.OtherClient;
import leasefs.fixtures.Relay;
import leasefs.fixtures.Samba;
import leasefs.fixtures.Trap;
import leasefs.fixtures.Unchecked;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A change that an outage left unanswered happens once, and spares later work of others. */
abstract class LostReplyChecks extends OneMount {
  LostReplyChecks(String... settings) {
    super(Samba.builder().global(settings), OutageKind.PATIENT);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aTruncateWhoseReplyWasLostIsRepeatedUnlessAnotherClientHasWrittenSince(boolean written) {
    openWith("0123456789");
    rig.relay().refuse();
    Trap trap = rig.relay().after(Relay.request(MessageKind.SET_INFO), Fault.CUT);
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

  @ParameterizedTest
  @CsvSource({"open,false", "open,true", "truncate,false", "truncate,true"})
  void truncatingByNameSparesAFileThatWasSavedByRenameSince(String call, boolean parked) {
    Predicate<Frame> truncation = fileToTruncate(parked);
    rig.relay().refuse();
    Trap trap = rig.relay().after(truncation, Fault.CUT);
    String argument = call.equals("open") ? "O_WRONLY | O_CREAT | O_TRUNC" : "4";
    user.begin(call + "('" + name + "', " + argument + ")");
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
    OutageKind.KILLED_SERVER.begin(rig);
    rig.relay().restore();
    assertThat(user.result()).as(mount.log()).isEqualTo(User.OK);
    assertThat(user.call("pread(f, 9, 0)")).isEqualTo("0123");
  }

  @ParameterizedTest
  @CsvSource({
    "request lost,false", "reply lost,false", "written since,false",
    "request lost,true", "reply lost,true", "written since,true"
  })
  void anOpenThatTruncatesIsRepeatedUnlessAnotherClientHasWrittenSince(
      String course, boolean parked) {
    Predicate<Frame> truncation = fileToTruncate(parked);
    rig.relay().refuse();
    Trap trap =
        course.equals("request lost")
            ? rig.relay().before(truncation, Fault.CUT)
            : rig.relay().after(truncation, Fault.CUT);
    assertEmptiesUnlessWritten(trap, course.equals("written since"));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aCreateWhoseReplyWasLostSparesWhatAnotherClientHasWrittenSince(boolean written) {
    rig.relay().refuse();
    Predicate<Frame> create = frame -> frame.has(m -> m.isRequest(CREATE) && m.file().equals(name));
    // A lookup closes what it opens.
    Trap trap = rig.relay().after(create.and(Relay.request(MessageKind.CLOSE).negate()), Fault.CUT);
    assertEmptiesUnlessWritten(trap, written);
  }

  @ParameterizedTest
  @EnumSource(names = {"CUT", "HALF_OPEN"})
  void changesOfNamesWhoseRepliesAreLostHappenOnce(OutageKind outage) {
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

  @Test
  void aTimeWhoseReplyWasLostIsNotTakenForAnotherClientsChange() {
    openWith("0123456789");
    try (HeldFile reader =
        rig.other()
            .open(name, Set.of(OtherClient.Access.READ), Set.of(OtherClient.Access.values()))) {
      user.must("lock(f)");
      Trap trap = rig.relay().before(Relay.reply(SET_INFO), Fault.CUT);
      user.must("utime(f, (1000, 1000))");
      assertThat(trap.isSprung()).isTrue();
      user.must("(pwrite(f, b'ours', 0), close(f))");
      assertThat(reader.readAll()).asString(UTF_8).isEqualTo("ours456789");
    }
  }

  /** If the link goes before the program has its descriptor, the next handle is one for reading. */
  @ParameterizedTest
  @ValueSource(strings = {"0o644", "0o444"})
  void aNewFileWhoseLinkIsLostAtOnceCanBeClosed(String mode) {
    for (int round = 0; round < 5; round++) {
      String file = name + round;
      Predicate<Frame> created =
          frame -> frame.has(m -> m.isReply(CREATE) && m.status() == 0 && m.file().equals(file));
      Trap trap = rig.relay().after(created, Fault.CUT);
      user.must("(f := open('" + file + "', O_RDWR | O_CREAT, " + mode + "))");
      trap.await();
      user.must("(fstat(f), ftruncate(f, 0), close(f))");
      assertThat(rig.onServer(file)).isEmptyFile();
    }
  }

  /**
   * Makes the file, and matches its truncation. That travels with a first open, but alone if the
   * file is parked, or if the report of its creation has just put its name in doubt.
   */
  private Predicate<Frame> fileToTruncate(boolean parked) {
    if (parked) {
      openWith("0123456789");
      user.must("close(f)");
    } else {
      rig.other().put(name, "0123456789");
      Eventually.passes(() -> assertThat(mount.path(name)).hasSize(10));
    }
    return frame -> frame.has(m -> m.isRequest(SET_INFO) && m.file().equals(name));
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

  /** Each of these changes travels with a SET_INFO, which tells it from a lookup. */
  private void loseReply(OutageKind outage, MessageKind command, String file, String call) {
    Trap trap = rig.relay().after(changeOf(command, name + "/" + file), outage.fault);
    user.must(call);
    assertThat(trap.isSprung()).as(call).isTrue();
  }

  private static Predicate<Frame> changeOf(MessageKind command, String file) {
    return Relay.request(SET_INFO)
        .and(Relay.request(CREATE))
        .and(frame -> frame.has(m -> m.isRequest(command) && m.file().equals(file)));
  }
}
