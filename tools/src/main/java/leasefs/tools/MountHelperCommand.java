package leasefs.tools;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import leasefs.tools.options.Environment;
import leasefs.tools.options.Settings;
import leasefs.tools.options.UsageException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/**
 * {@code mount.leasefs}, which mount(8) calls. Its flags are not those of {@code leasefs mount}.
 */
@Command(
    name = "mount-helper",
    hidden = true,
    customSynopsis = "mount.leasefs SHARE DIR [-sfnv] [-o OPTION,...]",
    description = "Mounts a share for mount(8). See leasefs mount --help for the options.",
    exitCodeOnExecutionException = MountProcess.MOUNT_FAILED,
    footer = {"%nExample:", "  mount -t leasefs //nas/work /mnt/work -o credentials=/etc/nas.cred"})
final class MountHelperCommand implements Callable<Integer> {
  @Parameters(index = "0", paramLabel = "SHARE", description = "//HOST/SHARE[/FOLDER]")
  String address = "";

  @Parameters(index = "1", paramLabel = "DIR", description = "The folder to mount it on.")
  String folder = "";

  @Option(names = "-o", paramLabel = "OPTION,...", description = "Mount options.")
  List<String> options = new ArrayList<>();

  @Option(names = "-s", description = "Ignore unknown options.")
  boolean sloppy;

  @Option(names = "-f", description = "Check the options, but do not mount.")
  boolean fake;

  @Option(names = "-v", description = "Say what is mounted.")
  boolean verbose;

  @Option(names = "-n", description = "Has no effect: there is no mtab to leave alone.")
  boolean noMtab;

  @Option(names = "-t", paramLabel = "TYPE", description = "Has no effect.")
  String type = "";

  @Option(names = "-N", paramLabel = "NAMESPACE", hidden = true)
  String namespace = "";

  @Override
  public Integer call() throws UsageException, IOException, InterruptedException {
    if (!namespace.isEmpty()) {
      throw new UsageException("-N is not supported: run mount under nsenter instead");
    }
    Environment environment = Environment.current();
    List<String> lists = new ArrayList<>(options);
    if (sloppy) {
      lists.add("sloppy");
    }
    if (environment.uid() == 0) {
      lists.add("allow_other"); // As with cifs, the modes decide who may use what root has mounted.
    }
    Settings settings = Settings.parse(address, lists, environment);
    if (verbose) {
      Terminal.print(settings.connect().address() + " on " + folder + " type fuse.leasefs");
    }
    if (fake) {
      settings.remarks().notices().forEach(Terminal::tell);
      return 0;
    }
    return MountProcess.run(settings, Path.of(folder));
  }
}
