package leasefs.e2e.login;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import leasefs.e2e.Python;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Fault;
import leasefs.fixtures.MessageKind;
import leasefs.fixtures.Mount;
import leasefs.fixtures.Program;
import leasefs.fixtures.Relay;
import leasefs.fixtures.Rig;
import leasefs.fixtures.Running;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** The password changes on the server, and the mount hears of it at its next login. */
final class RefusedPasswordIT {
  private static final int LOGON_FAILURE = 0xC000006D;
  private static final String NEW = "the-new-password";

  @AutoClose final Rig rig = Rig.start();

  @Test
  void callsFailUntilTheFileIsCorrectedAndNoDataIsLost() throws IOException {
    Mount mount = rig.mount("timeout=1h");
    try (Python writer = new Python(mount.path())) {
      writer.run("f = os.open('a', os.O_WRONLY | os.O_CREAT); os.fsync(f)");
      rig.samba().changePassword(NEW);
      rig.relay().before(Relay.request(MessageKind.WRITE), Fault.CUT);
      writer.run("os.write(f, b'unsent')");
      awaitRefusal(mount);
      writer.expect("outcome(os.fsync, f)", "EACCES");
      writer.expect("outcome(os.close, f)", "EACCES");
    }
    assertThat(Program.of("ls", mount.path()).env("LC_ALL", "C").run().err())
        .contains("Permission denied");
    assertThat(mount.run("status"))
        .contains("NOT CONNECTED", "wrong user name or password", credentials() + " changes");
    assertThat(rig.onServer("a")).isEmptyFile();

    save("password=" + NEW);
    Eventually.passes(() -> assertThat(rig.onServer("a")).hasContent("unsent"));
    assertThat(mount.shell("cat a")).isEqualTo("unsent");
    assertThat(mount.run("status", "--json")).contains("\"cause\":null,\"loginRefused\":false");
    assertThat(refusals()).isEqualTo(1);
    assertThat(mount.log()).doesNotContain(NEW, rig.samba().password(), "saved in");
  }

  @Test
  void aHardMountWaits() throws IOException {
    Mount mount = rig.mount("hard");
    rig.samba().changePassword(NEW);
    rig.relay().cut();
    awaitRefusal(mount);
    try (Running waiting = Program.shell("echo text >a").in(mount.path()).start()) {
      save("password=mistyped");
      Eventually.until("that one is refused too", () -> refusals() == 2);
      save("password=" + NEW);
      assertThat(waiting.await().exit()).isZero();
    }
    assertThat(rig.onServer("a")).hasContent("text");
    assertThat(refusals()).isEqualTo(2);
  }

  @Test
  void theSecondPasswordServesAtTheMountAndAfterARotation() throws IOException {
    save("password=" + NEW + "\npassword2=" + rig.samba().password());
    Mount mount = rig.mount();
    assertThat(refusals()).isEqualTo(1);

    rig.samba().changePassword(NEW);
    rig.relay().cut();
    mount.shell("echo text >a");
    rig.relay().cut();
    mount.shell("echo text >b");
    assertThat(refusals()).isEqualTo(2);
    assertThat(mount.log()).doesNotContain(NEW, rig.samba().password(), "ignor");
  }

  @Test
  void aDisabledAccountIsNamedAndTriedAgain() {
    Mount mount = rig.mount();
    rig.samba().disableAccount();
    rig.relay().cut();
    Eventually.passes(() -> assertThat(mount.run("status")).contains("ACCOUNT_DISABLED"));
    rig.samba().changePassword(rig.samba().password());
    Program.of("touch", credentials()).output();
    Eventually.passes(() -> assertThat(mount.run("status")).doesNotContain("NOT CONNECTED"));
  }

  private static void awaitRefusal(Mount mount) {
    Eventually.passes(() -> assertThat(mount.log()).contains("cannot connect yet", "refused the"));
    assertThat(mount.run("status", "--json")).contains("\"loginRefused\":true");
  }

  private Path credentials() {
    return rig.samba().credentials();
  }

  /** In one step, so that the mount sees one change. */
  private void save(String passwords) throws IOException {
    Path next = Files.createTempFile(credentials().getParent(), "next", "");
    Files.writeString(next, "username=" + rig.samba().user() + "\n" + passwords + "\n");
    Files.move(next, credentials(), StandardCopyOption.ATOMIC_MOVE);
  }

  private int refusals() {
    return rig.relay().traffic().where(m -> m.status() == LOGON_FAILURE).messages().size();
  }
}
