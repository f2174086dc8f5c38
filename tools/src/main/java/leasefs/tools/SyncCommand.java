package leasefs.tools;

import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import leasefs.tools.control.ActiveMounts;
import leasefs.tools.control.ControlClient;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** {@code leasefs sync}. */
@Command(
    name = "sync",
    description = "Delivers all written data, and releases parked handles.",
    footer = {"%nExample, before unplugging:", "  leasefs sync ~/work"})
final class SyncCommand implements Callable<Integer> {
  @Parameters(paramLabel = "DIR", description = "The mount point, or a path on the mount.")
  String folder = "";

  @Override
  public Integer call() throws IOException {
    try (ControlClient client =
        ControlClient.connect(ActiveMounts.read().around(Path.of(folder)))) {
      client.sync();
    }
    return 0;
  }
}
