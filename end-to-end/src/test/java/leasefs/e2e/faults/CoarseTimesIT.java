package leasefs.e2e.faults;

import static org.assertj.core.api.Assertions.assertThat;

import leasefs.fixtures.Fault;
import leasefs.fixtures.MessageKind;
import leasefs.fixtures.Relay;
import leasefs.fixtures.Samba;
import leasefs.fixtures.Trap;
import org.junit.jupiter.api.Test;

/** Outages on a server whose times have steps of 2 s, as on FAT. */
final class CoarseTimesIT extends OneMount {
  CoarseTimesIT() {
    super(
        Samba.builder().global("dos filetime resolution = yes", "durable handles = no"),
        OutageKind.PATIENT);
  }

  @Test
  void ourOwnRoundedTimeIsNoConflict() {
    openWith("0123456789");
    user.must("(pwrite(f, b'first', 0), fsync(f))");
    rig.relay().refuse();
    Trap trap = rig.relay().after(Relay.request(MessageKind.WRITE), Fault.CUT);
    user.begin("(put(f, pattern(7, 4 << 20), 0), close(f))");
    trap.await();
    rig.relay().restore();
    assertThat(user.result()).as(mount.log()).isEqualTo(User.OK);
    assertThat(rig.onServer(name)).hasBinaryContent(Writer.pattern(7, 4 << 20));
  }

  @Test
  void anotherClientsChangeStillIsOne() {
    openWith("0123456789");
    OutageKind.CUT.beginWithUnsent(rig, user, "pwrite(f, b'ours', 0)");
    rig.other().put(name, "theirs");
    rig.relay().restore();
    assertThat(user.call("fsync(f)")).isEqualTo("EIO");
    assertThat(rig.onServer(name)).hasContent("theirs");
  }
}
