package leasefs.tools;

import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import leasefs.tools.control.ActiveMount;
import leasefs.tools.control.ActiveMounts;
import leasefs.tools.control.ControlClient;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** {@code leasefs trace}. */
@Command(
    name = "trace",
    description = {
      "Shows program calls beside wire messages, as they happen.",
      "Calls that the kernel answers from its own caches never reach leasefs, and do not show."
    },
    footer = {"%nExample:", "  leasefs trace ~/work | grep report.odt"})
final class TraceCommand implements Callable<Integer> {
  @Parameters(paramLabel = "DIR", description = "The mount point, or a path on the mount.")
  String folder = "";

  @Override
  public Integer call() throws IOException {
    ActiveMount mount = ActiveMounts.read().around(Path.of(folder));
    try (ControlClient client = ControlClient.connect(mount)) {
      client.startTrace();
      Terminal.tell("tracing " + mount.folder() + "; stop with Ctrl-C");
      for (String line; !System.out.checkError() && (line = client.nextLine()) != null; ) {
        if (!line.isEmpty()) {
          Terminal.print(line);
        }
      }
    }
    return 0;
  }
}
