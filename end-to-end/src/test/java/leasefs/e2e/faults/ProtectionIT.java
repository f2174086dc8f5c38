package leasefs.e2e.faults;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.MessageKind;
import leasefs.fixtures.Mount;
import leasefs.fixtures.Relay;
import leasefs.fixtures.Rig;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** A reconnect never settles for less than the first connection had. */
final class ProtectionIT {
  @AutoClose Rig rig;
  @AutoClose User user;
  private Mount mount;

  @Test
  void signingStaysWhenTheServerStopsDemandingIt() {
    start("server signing = mandatory");
    restartWith("server signing = mandatory", "server signing = auto");
    user.must("(write(f, b'ours'), fsync(f))");
    ReplyEdits.editOnce(rig.relay(), Relay.reply(MessageKind.READ), ProtectionIT::flipLastBit);
    assertThat(user.call("pread(f, 9, 0)")).isEqualTo("ours");
    rig.other().overwrite("a", "next");
    Eventually.passes(() -> assertThat(user.call("pread(f, 9, 0)")).isEqualTo("next"));
    assertThat(mount.log()).contains("bad signature");

    restartWith("server signing = auto", "server max protocol = SMB2_10");
    assertRefused("dialect");
  }

  @Test
  void encryptionIsNotGivenUp() {
    start("server smb encrypt = required");
    ReplyEdits.editOnce(rig.relay(), frame -> !frame.toServer(), ProtectionIT::flipLastBit);
    user.must("(write(f, b'ours'), fsync(f))");
    assertThat(mount.log()).contains("not authentic");
    restartWith("server smb encrypt = required", "server smb encrypt = off");
    assertRefused("encrypt");
  }

  @Test
  void aLoginDoesNotBecomeAGuests() {
    start("map to guest = Bad User", "guest ok = yes");
    restartWith("username map = ", "# ");
    assertRefused("guest");
  }

  private void start(String... settings) {
    rig = Rig.start(settings);
    mount = rig.mount("hard");
    user = new User(mount);
    user.open("a");
  }

  private void restartWith(String old, String next) {
    rig.relay().refuse();
    rig.samba().reconfigure(old, next);
    rig.relay().reset();
    rig.relay().restore();
  }

  private void assertRefused(String why) {
    Eventually.passes(() -> assertThat(mount.log()).containsPattern("cannot connect yet.*" + why));
    assertThat(rig.relay().traffic().count(MessageKind.CREATE)).isZero();
    assertThat(mount.run("status", "--json")).containsPattern("\"connected\": ?false");
  }

  private static void flipLastBit(ByteBuffer frame) {
    int last = frame.limit() - 1;
    frame.put(last, (byte) (frame.get(last) ^ 1));
  }
}
