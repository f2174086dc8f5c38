package leasefs.e2e.faults;

import static org.assertj.core.api.Assertions.assertThat;

import leasefs.fixtures.Eventually;
import leasefs.fixtures.Message;
import leasefs.fixtures.MessageKind;
import leasefs.fixtures.Mount;
import leasefs.fixtures.Rig;
import leasefs.fixtures.SmbServer;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.TestInstance;

/** Tests that share a server and a mount. Each has a program and a file name of its own. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class OneMount {
  Rig rig;
  Mount mount;
  User user;
  String name;

  private final SmbServer.Starter server;
  private final String options;
  private int tests;
  private int logged;

  OneMount(SmbServer.Starter server, String options) {
    this.server = server;
    this.options = options;
  }

  @BeforeAll
  final void startMount() {
    rig = Rig.start(server);
    mount = rig.mount(OutageKind.TIMEOUT, options);
  }

  @BeforeEach
  final void startUser() {
    name = "file" + ++tests + "x";
    user = new User(mount);
    logged = mount.log().length();
    rig.relay().reset();
  }

  @AfterEach
  final void mend() {
    OutageKind.end(rig, mount);
    user.close();
    assertThat(mount.log()).doesNotContain("\tat ");
  }

  @AfterAll
  final void stopMount() {
    rig.close();
  }

  /** Waits until the mount has logged this during the present test. */
  final void awaitLog(String text) {
    Eventually.passes(() -> assertThat(mount.log().substring(logged)).contains(text));
  }

  /** Mends the link, and checks that the file's handle comes back with these rights. */
  final void assertReclaimed(String rights) {
    rig.relay().reset();
    rig.relay().restore();
    Eventually.passes(() -> assertThat(rig.traffic(name).grants()).contains(rights));
    user.must("(pread(f, 1, 0), fsync(f))");
    // The reclaim, and the open that asks whether its lease is being broken.
    assertThat(rig.traffic(name).messages())
        .filteredOn(message -> message.isReply(MessageKind.CREATE))
        .extracting(Message::status)
        .containsExactly(0, 0);
  }

  /** Has the other client make the test's file, and the program open it. */
  final void openWith(String content) {
    rig.other().put(name, content);
    // An exclusive create asks the server, whatever the mount knew of the name.
    assertThat(user.call("open('" + name + "', O_CREAT | O_EXCL)")).isEqualTo("EEXIST");
    user.open(name);
  }
}
