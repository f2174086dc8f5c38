package leasefs.tools;

import java.util.List;
import leasefs.fixtures.Account;
import leasefs.fixtures.Program;

/** Runs scripts as root in a private mount namespace, so that the machine stays as it is. */
final class Namespace {
  private Namespace() {}

  static Program shell(String script, Object... arguments) {
    // Copies of the machine's mounts would keep their processes from seeing an unmount.
    String clean = "umount -alc -t fuse.leasefs || true\n";
    return Program.of("unshare", "--mount", "--propagation=private")
        .with(Account.isRoot() ? List.of() : List.of("--map-root-user"))
        .with("bash", "-euo", "pipefail", "-c", clean + script, "bash")
        .with(arguments);
  }
}
