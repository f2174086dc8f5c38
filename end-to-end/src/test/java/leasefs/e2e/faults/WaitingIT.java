package leasefs.e2e.faults;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import leasefs.fixtures.Cleanup;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Fault;
import leasefs.fixtures.MessageKind;
import leasefs.fixtures.Mount;
import leasefs.fixtures.Relay;
import leasefs.fixtures.SmbServer;
import leasefs.fixtures.Trap;
import org.junit.jupiter.api.Test;

/** How long calls wait for an absent server, and what ends the wait. */
final class WaitingIT extends OneMount {
  WaitingIT() {
    super(SmbServer.chosen(), "soft");
  }

  @Test
  void softCallsFailWhileHardOnesWaitAndAFailedCloseIsStillDelivered() {
    try (Mount hard = rig.mount("hard", OutageKind.TIMEOUT);
        User patient = new User(hard);
        User other = new User(mount)) {
      openWith("0123456789");
      OutageKind.CUT.beginWithUnsent(rig, user, "pwrite(f, b'ours', 0)");
      patient.begin("mkdir('hard')");
      patient.awaitBlocked();
      other.begin("mkdir('soft')");
      assertThat(user.call("close(f)")).isEqualTo("EHOSTDOWN");
      assertThat(other.result()).isEqualTo("EHOSTDOWN");
      assertThat(Stored.journal(mount)).hasSize(1);
      rig.relay().restore();
      assertThat(patient.result()).isEqualTo(User.OK);
    }
    Eventually.passes(() -> assertThat(rig.onServer(name)).hasContent("ours456789"));
    Eventually.passes(() -> assertThat(Stored.journal(mount)).isEmpty());
    assertThat(rig.onServer("hard")).isDirectory();
    assertThat(rig.onServer("soft")).doesNotExist();
  }

  @Test
  void aSignalEndsEveryKindOfWait() {
    List<String> calls =
        List.of(
            "pread(f, 1, 0)",
            "pwrite(f, b'x', 0)",
            "fsync(f)",
            "close(f)",
            "lock(f)",
            "ftruncate(f, 1)",
            "stat('missing')",
            "listdir('.')",
            "mkdir('folder')");
    try (Mount hard = rig.mount("hard");
        Cleanup cleanup = new Cleanup()) {
      Map<User, String> users = new LinkedHashMap<>();
      for (String call : calls) {
        User each = cleanup.add(new User(hard));
        // The kernel lets one call at a time change a folder.
        each.must("(mkdir(d := '" + name + users.size() + "'), chdir(d))");
        each.open("a");
        users.put(each, call);
      }
      rig.relay().refuse();
      rig.relay().before(Relay.request(MessageKind.WRITE), Fault.STALL);
      users.keySet().forEach(each -> each.must("write(f, b'ours')"));
      rig.relay().cut();
      Eventually.until("the loss is noticed", () -> hard.log().contains("cannot connect yet"));
      users.forEach(User::begin);
      for (User each : users.keySet()) {
        each.awaitBlocked();
        each.process().signal("USR1");
      }
      users.forEach((each, call) -> assertThat(each.result()).as(call).isEqualTo("EINTR"));
      users.keySet().forEach(each -> each.process().terminate());
      users.keySet().forEach(each -> each.process().await());
      rig.relay().restore();
      for (int i = 0; i < calls.size(); i++) {
        Path file = rig.onServer(name + i + "/a");
        Eventually.passes(() -> assertThat(file).hasContent("ours"));
      }
    }
  }

  /** An open target first moves aside, and a signal must not leave it there. */
  @Test
  void aSignalDoesNotCostARenameItsTarget() {
    try (Mount hard = rig.mount("hard");
        User renamer = new User(hard);
        User later = new User(hard)) {
      prepareRename(renamer, name);
      Trap stall = rig.relay().after(Relay.request(MessageKind.SET_INFO), Fault.STALL);
      renamer.begin("rename('source', 'target')");
      stall.await();
      renamer.process().signal("USR1");
      // A signal that came later has ended a wait, so the first has had its chance.
      later.begin("mkdir('" + name + "-later')");
      later.awaitBlocked();
      later.process().signal("USR1");
      assertThat(later.result()).isEqualTo("EINTR");
      rig.relay().restore();
      assertThat(renamer.result()).isIn(User.OK, "EINTR");
      assertThat(rig.onServer(name + "/target")).exists();
      assertThat(rig.onServer(name)).isDirectoryNotContaining("glob:**/.leasefs-replaced-*");
    }
  }

  @Test
  void anOutageBeyondTheTimeoutDoesNotCostARenameItsTarget() {
    try (Mount hard = rig.mount("hard", OutageKind.TIMEOUT);
        User patient = new User(hard)) {
      prepareRename(patient, name + "-hard");
      prepareRename(user, name);
      rig.relay().refuse();
      for (User each : List.of(patient, user)) {
        Trap movedAside = rig.relay().after(Relay.request(MessageKind.SET_INFO), Fault.CUT);
        each.begin("rename('source', 'target')");
        movedAside.await();
      }
      assertThat(user.result()).isEqualTo("EHOSTDOWN");
      rig.relay().restore();
      assertThat(patient.result()).isEqualTo(User.OK);
      assertThat(rig.onServer(name + "-hard/target")).hasContent("new");
      Eventually.passes(
          () -> assertThat(rig.other().list(name)).containsExactly("source", "target"));
      assertThat(rig.onServer(name + "/target")).hasContent("old");
      assertThat(user.call("pread(f, 9, 0)")).isEqualTo("old");
    }
  }

  private static void prepareRename(User renamer, String folder) {
    renamer.must("(mkdir(d := '" + folder + "'), chdir(d))");
    renamer.open("source");
    renamer.must("(write(f, b'new'), close(f))");
    renamer.open("target");
    renamer.must("(write(f, b'old'), fsync(f))");
  }

  @Test
  void unmountingWithoutTheServerSavesWhatIsUnsent() {
    try (Mount hard = rig.mount("hard");
        User writer = new User(hard)) {
      writer.open(name);
      OutageKind.CUT.beginWithUnsent(rig, writer, "write(f, b'ours')");
      writer.begin("fsync(f)");
      writer.awaitBlocked();
      hard.signal("TERM");
      assertThat(hard.awaitExit()).isOne();
      assertThat(writer.result()).isNotEqualTo(User.OK);
      assertThat(hard.point().isMounted()).isFalse();
      Stored.assertSaved(hard, name, "ours");
    }
  }
}
