package leasefs.e2e.faults;

import static org.assertj.core.api.Assertions.assertThat;

import leasefs.fixtures.Eventually;
import leasefs.fixtures.MessageKind;
import leasefs.fixtures.Mount;
import leasefs.fixtures.Relay;
import leasefs.fixtures.Rig;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A lazy close is delivered to the name that its file had at that close. */
final class RenamedJournalIT {
  @AutoClose final Rig rig = Rig.start();
  private final Mount mount = rig.mount("close=lazy", "dirtimeo=3600");

  @ParameterizedTest
  @CsvSource({"old/log, old/moved, old/moved", "old, new, new/log"})
  void aCloseAfterOurOwnRenameSurvivesAKill(String from, String to, String file) {
    mount.shell("mkdir old; echo 1 >old/log; mv $1 $2; cat $3", from, to, file);
    try (User user = new User(mount)) {
      user.open(file);
      loseWrites();
      user.must("(pwrite(f, b'2', 2), close(f))");
    }
    assertDeliveredAfterAKill(file);
  }

  @Test
  void aCloseAfterAnotherClientsRenameOfTheFolderSurvivesAKill() {
    mount.shell("mkdir old");
    try (User user = new User(mount)) {
      user.open("old/log");
      loseWrites();
      user.must("(write(f, b'1\\n'), close(dup(f)))");
      rig.other().rename("old", "new");
      Eventually.passes(() -> user.must("stat('new/log')"));
      user.must("(write(f, b'2'), close(f))");
    }
    assertDeliveredAfterAKill("new/log");
  }

  /** Keeps the journal alive while all else goes on. */
  private void loseWrites() {
    rig.relay()
        .rewrite(
            frame -> Relay.request(MessageKind.WRITE).test(frame) ? new byte[0] : frame.bytes());
  }

  private void assertDeliveredAfterAKill(String file) {
    assertThat(Stored.journal(mount)).isNotEmpty();
    mount.kill();
    rig.relay().cut();
    rig.relay().restore();
    Mount next = mount.remount();
    assertThat(rig.onServer(file)).as(next.log()).hasContent("1\n2");
  }
}
