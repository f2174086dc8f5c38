package leasefs.e2e.names;

import java.io.IOException;
import java.nio.file.Files;
import leasefs.e2e.OnShare;
import leasefs.e2e.Python;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Fault;
import leasefs.fixtures.MessageKind;
import leasefs.fixtures.Samba;
import leasefs.fixtures.Trap;
import org.junit.jupiter.api.Test;

/** The server reports no changes and actimeo is 0, so only a lease lets a name be cached. */
final class DeadDirectoryLeaseIT extends OnShare {
  /** The end of the link races with the end of the listing, and a long listing loses. */
  private static final int NAMES = 500;

  private static final int ROUNDS = 5;

  DeadDirectoryLeaseIT() {
    super(
        Samba.builder().directoryLeases().global("change notify = no"), "dirtimeo=3600,actimeo=0");
  }

  @Test
  void aLeaseWhoseConnectionEndedWithTheListingCoversNothing() throws IOException {
    try (Python program = new Python(here())) {
      for (int round = 0; round < ROUNDS; round++) {
        String folder = "folder" + round;
        rig.other().mkdir(remote(folder));
        for (int i = 0; i < NAMES; i++) {
          Files.createFile(onServer(folder + "/" + i));
        }
        Eventually.passes(() -> program.run("os.stat('" + folder + "')"));
        Trap cut =
            rig.relay()
                .after(
                    frame ->
                        frame.has(m -> m.isReply(MessageKind.CREATE) && m.rights().equals("RH"))
                            && frame.has(m -> m.file().equals(remote(folder))),
                    Fault.CUT);
        int connections = rig.relay().connections();
        program.run("names('" + folder + "')");
        cut.await();
        Eventually.until("the mount is back", () -> rig.relay().connections() > connections);

        String exists = "os.path.exists('" + folder + "/new')";
        program.expect(exists, "False");
        rig.other().put(remote(folder + "/new"), "text");
        Eventually.passes(() -> program.expect(exists, "True"));
      }
    }
  }
}
