package leasefs.e2e.faults;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Fault;
import leasefs.fixtures.HeldFile;
import leasefs.fixtures.MessageKind;
import leasefs.fixtures.Mount;
import leasefs.fixtures.OtherClient;
import leasefs.fixtures.Program;
import leasefs.fixtures.Relay;
import leasefs.fixtures.Rig;
import leasefs.fixtures.Running;
import leasefs.fixtures.Trap;
import leasefs.redirector.wire.NtStatus;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The journal of {@code close=lazy}, and what the next mount makes of it. */
final class LazyCloseIT {
  private static final int KILLS = 5;

  @AutoClose final Rig rig = Rig.start();
  private Mount mount = rig.mount("close=lazy", "dirtimeo=3600");

  @Test
  void appendingLineByLineWaitsForNoReplyAndStaysPrivate() {
    mount.shell("echo 0 >log; cat log");
    stallAtTheFirstWrite();
    mount.shell("for i in $(seq 300); do echo $i >>log; done");
    assertThat(Stored.journal(mount)).hasSize(1);
    assertThat(Program.shell("find \"$1\"/leasefs -perm /077", mount.state()).output()).isEmpty();
    rig.relay().restore();
    assertThat(rig.other().getText("log")).isEqualTo(Program.of("seq", 0, 300).output());
    assertThat(rig.traffic("log").requests()).hasSizeLessThan(30);
    Eventually.passes(() -> assertThat(Stored.journal(mount)).isEmpty());
  }

  /** Such an open breaks only the handle right, and the data takes several round trips to send. */
  @Test
  void aClientThatSharesOnlyReadingWaitsForAllOfALazyClose() {
    try (User user = new User(mount)) {
      user.open("a");
      rig.relay().delay(Duration.ofMillis(200));
      user.must("([pwrite(f, b'x', 2 * i) for i in range(400)], close(f))");
    }
    Set<OtherClient.Access> read = Set.of(OtherClient.Access.READ);
    try (HeldFile theirs = rig.other().open("a", read, read)) {
      assertThat(theirs.readAll()).asString(US_ASCII).isEqualTo("x\0".repeat(399) + "x");
    }
    assertThat(Stored.journal(mount)).isEmpty();
    assertThat(Stored.of(mount, "a")).isEmpty();
  }

  @Test
  void noClosedFileIsLostToAKillAtARandomPoint() throws IOException {
    Random random = new Random(1);
    String script =
        "for ((i = 0; ; i++)); do echo $i >>$1.log; seq $i >$1.$((i % 9)).$i; echo $i; done";
    for (int round = 0; round < KILLS; round++) {
      List<String> closed;
      try (Running writer = Program.shell(script, round).in(mount.path()).start()) {
        for (int lines = 1 + random.nextInt(200); lines > 0; lines--) {
          writer.readLine();
        }
        mount.kill();
        closed = writer.await().out().lines().toList();
      }
      for (Path file : Stored.journal(mount)) {
        tearTail(file, random);
      }
      mount = remountOverTheDeadMountPoint();
      assertThat(Files.readAllLines(rig.onServer(round + ".log")))
          .startsWith(closed.toArray(String[]::new));
      for (int i = 0; i < closed.size(); i++) {
        assertThat(Files.readAllLines(rig.onServer(round + "." + i % 9 + "." + i))).hasSize(i);
      }
      assertThat(Stored.journal(mount)).isEmpty();
      assertThat(mount.log()).doesNotContain("saved");
    }
  }

  /** Adds the start of a record, as a close does that is killed before it returns. */
  private static void tearTail(Path file, Random random) throws IOException {
    byte[] record = ByteBuffer.allocate(100).putInt(100).putInt(~100).array();
    if (Files.size(file) > 0) {
      Files.write(
          file, Arrays.copyOf(record, random.nextInt(record.length)), StandardOpenOption.APPEND);
    }
  }

  private Mount remountOverTheDeadMountPoint() {
    assertThat(mount.point().isMounted()).isTrue();
    return lazy().at(mount.path()).start();
  }

  private Mount.Builder lazy() {
    return rig.prepare("share").options("close=lazy", "dirtimeo=3600").state(mount.state());
  }

  @Test
  void aReplayDeliversWhatItCanAndSavesWhatConflictsOrIsDamaged() throws IOException {
    closeUnsent("changed", "deleted", "damaged", "fine");
    mount.shell("printf ' too' >>damaged");
    killWithItsConnection();
    rig.other().put("changed", "theirs");
    rig.other().delete("deleted");
    for (Path file : Stored.journal(mount)) {
      byte[] bytes = Files.readAllBytes(file);
      if (new String(bytes, US_ASCII).contains("damaged")) {
        bytes[bytes.length - 1] ^= 1;
        Files.write(file, bytes);
      }
    }
    ReplyEdits.editAll(
        rig.relay(),
        Relay.reply(MessageKind.WRITE).and(Relay.reply(MessageKind.SET_INFO)),
        ReplyEdits.status(NtStatus.INTERNAL_ERROR));
    mount = remountOverTheDeadMountPoint();
    assertThat(rig.onServer("fine")).hasContent("ours");
    assertThat(rig.onServer("damaged")).hasContent("ours");
    assertThat(rig.onServer("changed")).hasContent("theirs");
    assertThat(rig.onServer("deleted")).doesNotExist();
    for (String name : List.of("changed", "deleted", "damaged")) {
      Stored.assertSaved(mount, name, "ours");
    }
    assertThat(Stored.of(mount, "fine")).isEmpty();
  }

  @Test
  void aConflictAfterTheCloseIsSavedAndToldBySync() {
    closeUnsent("a");
    OutageKind.CUT.begin(rig);
    rig.other().put("a", "theirs");
    OutageKind.end(rig, mount);
    Program.Result sync = mount.leasefs("sync", mount.path()).run();
    assertThat(sync.err()).contains("another client changed it", "saved in");
    assertThat(sync.exit()).isOne();
    Stored.assertSaved(mount, "a", "ours");
    assertThat(Stored.journal(mount)).isEmpty();
    assertThat(mount.shell("cat a")).isEqualTo("theirs");
  }

  @ParameterizedTest
  @ValueSource(strings = {"mv draft real", "{ ln draft new || mv draft real; }", "sync draft"})
  void aRefusalAfterTheCloseFailsWhatReliesOnTheData(String command) {
    mount.shell("printf good >real; sync real");
    ReplyEdits.editAll(
        rig.relay(), Relay.reply(MessageKind.WRITE), ReplyEdits.status(NtStatus.DISK_FULL));
    Program.Result result =
        Program.shell("printf ours >draft && " + command).in(mount.path()).run();
    assertThat(result.err()).contains("No space left on device");
    assertThat(rig.onServer("real")).hasContent("good");
    Stored.assertSaved(mount, "draft", "ours");
  }

  @Test
  void aRefusalAfterTheCloseFailsTheRenameOfItsFolder() {
    mount.shell("mkdir stage");
    ReplyEdits.editAll(
        rig.relay(), Relay.reply(MessageKind.WRITE), ReplyEdits.status(NtStatus.DISK_FULL));
    Program.Result result =
        Program.shell("printf ours >stage/draft && mv stage live").in(mount.path()).run();
    assertThat(result.err()).contains("No space left on device");
    assertThat(rig.onServer("live")).doesNotExist();
    assertThat(Stored.of(mount, "stage/draft")).hasSize(1);
  }

  @Test
  void aFileThatWasCreatedReadOnlyIsReplayed() {
    try (User user = new User(mount)) {
      user.must("(f := open('a', O_WRONLY | O_CREAT, 0o444), write(f, b'ours'), fsync(f))");
      stallAtTheFirstWrite();
      user.must("(write(f, b' too'), close(f))");
    }
    killWithItsConnection();
    mount = remountOverTheDeadMountPoint();
    assertThat(rig.onServer("a")).hasContent("ours too");
    assertThat(mount.shell("stat -c %A a")).doesNotContain("w");
  }

  @Test
  void aReplaySparesAChangeThatWasMadeWhileOurWriteWentUnanswered() {
    try (User user = new User(mount)) {
      user.open("a");
      Trap stall = rig.relay().before(Relay.request(MessageKind.WRITE), Fault.STALL);
      user.must("write(f, b'ours')");
      stall.await();
      rig.server().restart();
      rig.other().put("a", "their text");
      user.must("(put(f, pattern(1, 2 << 20), 4), close(f))");
    }
    killWithItsConnection();
    mount = remountOverTheDeadMountPoint();
    assertThat(rig.onServer("a")).hasContent("their text");
    assertThat(Stored.of(mount, "a")).hasSize(1);
  }

  @Test
  void aSecondMountWaitsForAReplayThatIsUnderWay() {
    closeUnsent("a");
    killWithItsConnection();
    Trap stall = rig.relay().before(Relay.request(MessageKind.WRITE), Fault.STALL);
    CompletableFuture<Mount> first = CompletableFuture.supplyAsync(() -> lazy().start());
    stall.await();
    String lock = Stored.journal(mount).get(0).resolveSibling("lock").toString();
    CompletableFuture<Mount> second = CompletableFuture.supplyAsync(() -> lazy().start());
    Eventually.until(
        "the second mount waits for the journal's lock",
        () ->
            Program.shell("grep -q -- \"->.*:$(stat -c %i \"$1\") \" /proc/locks", lock)
                    .run()
                    .exit()
                == 0);
    rig.relay().restore();
    assertThat(second.join().path("a")).hasContent("ours");
    assertThat(first.join().path("a")).hasContent("ours");
  }

  private void killWithItsConnection() {
    mount.kill();
    rig.relay().cut();
    rig.relay().restore();
  }

  @Test
  void aSecondMountLeavesALiveJournalAlone() {
    closeUnsent("first");
    List<Path> first = Stored.journal(mount);
    try (Mount second = lazy().start()) {
      second.shell("touch second; cat second");
      stallAtTheFirstWrite();
      second.shell("printf ours >>second");
      assertThat(Stored.journal(mount))
          .hasSize(2)
          .containsAll(first)
          .extracting(Path::getParent)
          .doesNotHaveDuplicates();
      assertThat(rig.onServer("first")).isEmptyFile();
      rig.relay().restore();
    }
    assertThat(rig.onServer("second")).hasContent("ours");
    assertThat(rig.other().getText("first")).isEqualTo("ours");
  }

  @Test
  void anUnmountWithoutTheServerSaysThatTheJournalRemains() {
    closeUnsent("a");
    OutageKind.CUT.begin(rig);
    Program.Result result = mount.leasefs("umount", mount.path()).run();
    assertThat(result.err()).contains("stays in the journal");
    assertThat(result.exit()).isOne();
    rig.relay().restore();
    mount = mount.remount();
    assertThat(rig.onServer("a")).hasContent("ours");
  }

  private void stallAtTheFirstWrite() {
    rig.relay().before(Relay.request(MessageKind.WRITE), Fault.STALL);
  }

  /** Leaves "ours" in the journal for each name, behind a stalled link. */
  private void closeUnsent(String... names) {
    mount.shell("touch \"$@\"; cat \"$@\"", (Object[]) names);
    stallAtTheFirstWrite();
    mount.shell("for name; do printf ours >>$name; done", (Object[]) names);
    assertThat(Stored.journal(mount)).hasSize(names.length);
  }
}
