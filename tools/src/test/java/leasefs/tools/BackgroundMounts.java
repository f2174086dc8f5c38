package leasefs.tools;

import java.nio.file.Path;
import leasefs.fixtures.Mount;
import leasefs.fixtures.MountPoint;
import leasefs.fixtures.Program;
import leasefs.fixtures.Rig;

/** Runs {@code leasefs} as a user does, without {@code -f}, and clears up after it. */
final class BackgroundMounts implements AutoCloseable {
  final Path folder;
  final Path state;
  private final Rig rig;

  BackgroundMounts(Rig rig, String folderName) {
    this.rig = rig;
    folder = rig.folder(folderName);
    state = rig.folder("state");
  }

  Program leasefs(Object... arguments) {
    return Program.of(Mount.launcher()).with(arguments).env("XDG_STATE_HOME", state);
  }

  String address() {
    return "//" + rig.samba().host() + "/" + rig.samba().share();
  }

  String port() {
    return "port=" + rig.samba().port();
  }

  String login() {
    return port() + ",credentials=" + rig.samba().credentials();
  }

  boolean isMounted() {
    return new MountPoint(folder).isMounted();
  }

  /** One member of the status, as JSON text without quotes. */
  String status(String member) {
    return leasefs("status", "--json", folder)
        .output()
        .replaceFirst("(?s).*?\"" + member + "\":\"?([^\",]*).*", "$1");
  }

  /** An orphan that has ended stays a zombie for as long as nobody reaps it. */
  static boolean hasEnded(String pid) {
    return Program.of("cat", "/proc/" + pid + "/cmdline").run().out().isEmpty();
  }

  @Override
  public void close() {
    if (isMounted()) {
      leasefs("umount", "--force", folder).run();
      new MountPoint(folder).free();
    }
  }
}
