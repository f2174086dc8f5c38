package leasefs.e2e.faults;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import leasefs.fixtures.Fault;
import leasefs.fixtures.Samba;
import org.junit.jupiter.api.Test;

/** A mount whose process stands still, as in a laptop that sleeps. */
final class SuspendIT extends OneMount {
  /** Longer than a pause that the mount takes for a busy machine. */
  private static final Duration SLEEP = Duration.ofSeconds(21);

  SuspendIT() {
    super(Samba.builder(), "hard");
  }

  @Test
  void noCacheIsTrustedAfterwardsEvenIfTheLinkSeemsAlive() throws InterruptedException {
    openWith("old");
    assertThat(user.call("pread(f, 9, 0)")).isEqualTo("old");
    mount.signal("STOP");
    try {
      // The server forgets us, and nothing tells the mount so.
      rig.relay().inject(Fault.BLACK_HOLE);
      rig.server().restart();
      rig.other().overwrite(name, "new");
      Thread.sleep(SLEEP.toMillis());
      user.begin("pread(f, 9, 0)");
      user.awaitBlocked();
    } finally {
      mount.signal("CONT");
    }
    assertThat(user.result()).isEqualTo("new");
    assertThat(mount.log()).contains("suspended");
  }
}
