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

/** {@code leasefs mount}. The launcher puts it in the background unless it sees {@code -f}. */
@Command(
    name = "mount",
    description = "Mounts a share, and returns once it is usable.",
    exitCodeOnExecutionException = MountProcess.MOUNT_FAILED,
    footer = {
      "",
      "Mount options (the first value is the default; man leasefs has them all):",
      "  credentials=FILE, username=NAME, domain=NAME, guest, sec=ntlmssp|krb5",
      "  port=445, vers=default|2.0|2.1|3.0|3.02|3.1.1, sign, seal",
      "  ro, uid=USER, gid=GROUP, file_mode=0755, dir_mode=0755, allow_other",
      "  cache=strict|none, oplock=lease|batch|exclusive|level2|filter",
      "  cachesize=512M, closetimeo=600, maxparked=4096, veto=GLOB[:GLOB]",
      "  actimeo=1, dirtimeo=10, soft|hard, timeout=60, close=sync|lazy, nocase, nobrl",
      "",
      "The password comes from the credentials file, from PASSWD, or from a prompt.",
      "If it is refused, password2= is tried, and then nothing until the file changes.",
      "",
      "Example:",
      "  leasefs mount //nas/work ~/work -o credentials=~/.smbcredentials"
    })
final class MountCommand implements Callable<Integer> {
  @Parameters(
      index = "0",
      paramLabel = "SHARE",
      description = "//HOST/SHARE[/FOLDER], \\\\HOST\\SHARE or smb://USER@HOST:PORT/SHARE")
  String address = "";

  @Parameters(index = "1", paramLabel = "DIR", description = "The folder to mount it on.")
  String folder = "";

  @Option(names = "-o", paramLabel = "OPTION,...", description = "Mount options; see below.")
  List<String> options = new ArrayList<>();

  @Option(
      names = {"-f", "--foreground"},
      description = "Stay in the foreground, and log to standard error.")
  boolean foreground;

  @Override
  public Integer call() throws UsageException, IOException, InterruptedException {
    if (folder.isEmpty()) {
      throw new UsageException("the mount point is an empty string");
    }
    return MountProcess.run(
        Settings.parse(address, options, Environment.current()), Path.of(folder));
  }
}
