package leasefs.tools;

import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import leasefs.fuse.FuseMount;
import leasefs.tools.control.ActiveMount;
import leasefs.tools.control.ActiveMounts;
import leasefs.tools.control.ControlClient;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code leasefs umount}. */
@Command(
    name = "umount",
    aliases = "unmount",
    description = {
      "Unmounts, and returns once the server has all data.",
      "If the server is gone, unsent data is saved locally, and the exit status is 1."
    },
    footer = {"%nExample:", "  leasefs umount ~/work"})
final class UmountCommand implements Callable<Integer> {
  @Parameters(paramLabel = "DIR", description = "The mount point.")
  String folder = "";

  @Option(
      names = {"-f", "--force"},
      description = "Unmount even while programs use it. What they have written is delivered.")
  boolean force;

  @Override
  public Integer call() throws IOException {
    ActiveMount mount = ActiveMounts.read().at(Path.of(folder));
    try (ControlClient client = ControlClient.connect(mount)) {
      client.unmount(force);
    } catch (ControlClient.GoneException e) {
      FuseMount.detach(mount.folder(), force);
      Terminal.tell("its process was gone; the next mount delivers any journal that it left");
    } catch (ControlClient.StuckException e) {
      if (!force) {
        throw e;
      }
      FuseMount.detach(mount.folder(), true);
      throw new IOException("unmounted, but its process is stuck and may hold unsent data", e);
    }
    return 0;
  }
}
