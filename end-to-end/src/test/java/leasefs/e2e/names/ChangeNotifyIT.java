package leasefs.e2e.names;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import leasefs.e2e.Python;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Fault;
import leasefs.fixtures.Message;
import leasefs.fixtures.MessageKind;
import leasefs.fixtures.Relay;
import leasefs.fixtures.Samba;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ChangeNotifyIT extends NameCaching {
  ChangeNotifyIT() {
    super(Samba.builder().global("smb3 directory leases = no"), 3600);
  }

  @Test
  void lookupsMissingNamesListingsAndAttributesAreCached() {
    rig.other().mkdir(remote("d"));
    rig.other().put(remote("d/file"), "text");
    try (Python program = new Python(here())) {
      String look = "names(), names('d'), os.stat('d/file').st_size, outcome(os.stat, 'd/missing')";
      Runnable looking =
          () ->
              IntStream.range(0, 20)
                  .forEach(i -> program.expect(look, "(['d'], ['file'], 4, 'ENOENT')"));
      Eventually.passes(() -> assertThat(requestsOf(looking)).isEmpty());
    }
  }

  @Test
  void aFileThatWeMadeInTheSharesRootStaysParkedAndCached() {
    try (Python program = new Python(mount.path())) {
      program.run("put('top', 'text')");
      awaitReports();
      program.run("get('top')");
      rig.relay().reset();
      program.run("for _ in range(20): same(get('top'), 'text')");
      assertThat(rig.traffic("top").requests()).isEmpty();
    }
  }

  @Test
  void ourOwnChangesLeaveTheNamesCached() {
    try (Python program = new Python(here())) {
      program.run(
          "put('a', '1'); put('b', '2'); os.rename('b', 'a'); put('c', ''); os.unlink('c')");
      awaitReports();
      assertThat(requestsOf(() -> program.expect("names(), os.path.exists('b')", "(['a'], False)")))
          .noneMatch(request -> request.isRequest(MessageKind.QUERY_DIRECTORY));
    }
  }

  @Test
  void aProgramGoesOnInAFolderThatAnotherClientRenames() {
    try (Python program = new Python(here())) {
      program.run("os.makedirs('old/sub'); os.chdir('old/sub'); put('a', 'text')");
      rig.other().rename(remote("old"), remote("new"));
      awaitReports();
      shows(program, "put('b', 'more'); get('a'), names()", "('text', ['a', 'b'])");
      assertThat(onServer("new/sub/b")).hasContent("more");
    }
  }

  @Test
  void aProgramInAFolderThatAnotherClientReplacesCreatesNothingInTheNewOne() {
    try (Python program = new Python(here())) {
      program.run("os.mkdir('d'); os.chdir('d')");
      rig.other().rename(remote("d"), remote("moved"));
      rig.other().mkdir(remote("d"));
      awaitReports();
      shows(program, "outcome(put, 'file', 'text')", "ok");
      assertThat(rig.other().list(remote("d"))).isEmpty();
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "put('rotated', '')",
        "os.utime('rotated', (5, 5))",
        "os.setxattr('rotated', 'user.a', b'x')",
        "os.link('rotated', 'link'); same(get('link'), 'old')",
        "outcome(os.utime, f, (5, 5))"
      })
  void aChangeToALogThatAnotherClientRotatedSparesTheNewLog(String change) {
    try (Python program = new Python(here())) {
      program.run("put('log', 'old'); f = opened('log', O_RDONLY)");
      rig.other().rename(remote("log"), remote("rotated"));
      rig.other().put(remote("log"), "new");
      awaitReports();
      program.run(change);
      Python.run(
          onServer(""),
          """
          same((get('log'), os.stat('log').st_nlink), ('new', 1))
          assert os.stat('log').st_mtime > 5 and 'user.a' not in os.listxattr('log')
          """);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "O_RDONLY, 'os.utime, f, (5, 5)'",
    "O_RDWR, 'os.utime, f, (5, 5)'",
    "O_RDWR, 'os.setxattr, f, \"user.a\", b\"x\"'"
  })
  void aChangeThroughADescriptorSparesANewLogThatIsNotReportedYet(String mode, String change) {
    try (Python program = new Python(here())) {
      rig.other().put(remote("log"), "old");
      awaitReports();
      program.run("f = opened('log', " + mode + ")");
      Runnable report = withholdReports();
      try {
        rig.other().rename(remote("log"), remote("rotated"));
        rig.other().put(remote("log"), "new");
        program.run("outcome(" + change + ")");
      } finally {
        report.run();
      }
      Python.run(
          onServer(""),
          "assert os.stat('log').st_mtime > 5 and 'user.a' not in os.listxattr('log')");
    }
  }

  @Test
  void aLinkToANameThatHasJustPassedOnShowsTheFileThatWasLinked() {
    try (Python program = new Python(here())) {
      rig.other().put(remote("log"), "old");
      awaitReports();
      program.run("os.stat('log')");
      Runnable report = withholdReports();
      try {
        rig.other().rename(remote("log"), remote("rotated"));
        rig.other().put(remote("log"), "newer");
        program.expect(
            "os.link('log', 'link'); os.stat('link').st_size, get('link')", "(5, 'newer')");
      } finally {
        report.run();
      }
    }
  }

  @Test
  void emptyingARotatedLogWhoseLookupCrossedTheReportSparesTheNewLog() {
    try (Python program = new Python(here())) {
      rig.other().put(remote("log"), "old");
      awaitReports();
      program.run("os.stat('log')");
      Runnable report = withholdReports();
      rig.other().rename(remote("log"), remote("rotated"));
      rig.other().put(remote("log"), "new");
      rig.relay().delay(Duration.ofMillis(300)).reset();
      try {
        CompletableFuture<Void> reported = CompletableFuture.runAsync(report);
        Eventually.until("the report is on its way", () -> rig.relay().frames() > 0);
        program.run("put('rotated', '')");
        reported.join();
      } finally {
        rig.relay().delay(Duration.ZERO);
      }
      assertThat(onServer("log")).hasContent("new");
      assertThat(onServer("rotated")).isEmptyFile();
    }
  }

  @Test
  void changesInAFolderThatHasJustBeenRenamedShow() {
    try (Python program = new Python(here())) {
      program.expect("os.makedirs('d/sub'); put('d/sub/x', ''); names('d/sub')", "['x']");
      program.run("held = os.open('d/sub', O_RDONLY)");
      mount.run("sync");
      Runnable report = withholdReports();
      rig.other().mkdir(remote("first"));
      rig.other().rename(remote("d"), remote("e"));
      rig.other().delete(remote("e/sub/x"));
      rig.other().put(remote("e/sub/y"), "");
      report.run();
      awaitReports();
      program.expect("names('e/sub')", "['y']");
    }
  }

  /** Holds back the server's reports. Running the result sends them ahead of the next reply. */
  private Runnable withholdReports() {
    ByteArrayOutputStream held = new ByteArrayOutputStream();
    AtomicBoolean released = new AtomicBoolean();
    rig.relay()
        .rewrite(
            frame -> {
              if (frame.toServer()
                  || (!released.get() && !Relay.reply(MessageKind.CHANGE_NOTIFY).test(frame))) {
                return frame.bytes();
              }
              held.writeBytes(frame.bytes());
              if (!released.get()) {
                return new byte[0];
              }
              byte[] all = held.toByteArray();
              held.reset();
              return all;
            });
    return () -> {
      released.set(true);
      Eventually.until(
          "a reply has come", () -> shell("stat --file-system .") != null && held.size() == 0);
    };
  }

  @Test
  void anOverflowedWatchForgetsEverything() {
    try (Python program = new Python(here())) {
      program.expect("names(), os.path.exists('last')", "([], False)");
      rig.relay().before(Relay.reply(MessageKind.CHANGE_NOTIFY), Fault.STALL);
      try {
        // The server keeps 1,000 reports, and no more than fit in the reply.
        for (int i = 0; i < 400; i++) {
          rig.other().mkdir(remote(i + "x".repeat(240)));
        }
        rig.other().put(remote("last"), "text");
      } finally {
        rig.relay().restore();
      }
      shows(program, "len(names()), os.path.exists('last')", "(401, True)");
      int enumerateFolder = 0x10C;
      assertThat(rig.relay().traffic().messages())
          .anyMatch(
              reply ->
                  reply.isReply(MessageKind.CHANGE_NOTIFY) && reply.status() == enumerateFolder);
      rig.other().delete(remote("last"));
      shows(program, "os.path.exists('last')", "False");
    }
  }

  @Test
  void twoMountsThatHaveReadAFileLetAThirdClientDeleteAndRecreateIt() {
    rig.other().put(remote("file"), "round 0");
    try (Python a = new Python(here());
        Python b = new Python(through(""))) {
      for (int round = 0; round < 5; round++) {
        shows(a, "get('file')", "round " + round);
        shows(b, "get('file')", "round " + round);
        if (round == 0) {
          assertThat(traffic("file").grants()).contains("RH");
        }
        // The new file has the old one's id, but its rights are not given up for the old breaks.
        assertThat(traffic("file").grants()).as("round " + round).containsAnyOf("RH", "RWH");
        rig.other().delete(remote("file"));
        rig.relay().reset();
        rig.other().put(remote("file"), "round " + (round + 1));
      }
    }
  }

  @Test
  void aVetoedFileIsNeverCached() {
    try (Python program = new Python(through("veto=*.mdb"))) {
      program.run("put('a.MDB', 'text'); put('a.txt', 'text')");
      List<Message> reads =
          requestsOf(() -> program.run("for _ in range(5): get('a.MDB'); get('a.txt')")).stream()
              .filter(request -> request.isRequest(MessageKind.READ))
              .toList();
      assertThat(reads)
          .hasSizeGreaterThanOrEqualTo(5)
          .allMatch(read -> read.file().endsWith("MDB"));
      assertThat(traffic("a.MDB").grants()).containsOnly("none");
    }
  }

  @Test
  void aFileThatKeepsBeingBrokenStopsAskingAndAsksAgainLater() {
    try (Python program = new Python(here())) {
      program.run("put('file', 'text')");
      Eventually.passes(
          () -> {
            rig.other().overwrite(remote("file"), "text");
            assertThat(rightsAskedFor(program)).containsOnly("none");
          });
      Eventually.passes(() -> assertThat(rightsAskedFor(program)).contains("RWH"));
    }
  }

  private List<String> rightsAskedFor(Python program) {
    return requestsOf(() -> program.expect("get('file')", "text")).stream()
        .filter(request -> request.isRequest(MessageKind.CREATE))
        .map(Message::rights)
        .toList();
  }

  /** Reports come in order, so all earlier ones have been applied once a new name shows. */
  private void awaitReports() {
    Path marker = mount.path(folder() + "-marker");
    assertThat(marker).doesNotExist();
    rig.other().mkdir(folder() + "-marker");
    Eventually.until("the marker shows", () -> Files.exists(marker));
  }
}
