package leasefs.tools.doctor;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import leasefs.fuse.FuseMount;
import leasefs.redirector.journal.SavedData;
import leasefs.tools.options.Environment;
import leasefs.tools.options.FailureText;

/** Whether this machine, and this user, can mount. */
public final class MachineChecks {
  private MachineChecks() {}

  public static List<Finding> run(Environment environment) throws IOException {
    return List.of(fuse(), state(environment.stateFolder()));
  }

  private static Finding fuse() throws IOException {
    Path folder = Files.createTempDirectory("leasefs-doctor");
    try {
      FuseMount.checkUsable(folder);
      return Finding.ok("FUSE", "usable");
    } catch (IOException e) {
      return Finding.failure("FUSE", FailureText.of(e));
    } finally {
      Files.delete(folder);
    }
  }

  private static Finding state(Path folder) {
    Path existing = folder;
    while (!Files.exists(existing)) {
      existing = requireNonNull(existing.getParent());
    }
    if (!Files.isDirectory(existing) || !Files.isWritable(existing)) {
      return Finding.failure(
          "state",
          "cannot write to " + folder + ", where unsent data is saved: set XDG_STATE_HOME");
    }
    try {
      return SavedData.list(folder).isEmpty()
          ? Finding.ok("state", "no undelivered data in " + folder)
          : Finding.note("state", folder + " holds undelivered data: see leasefs recover");
    } catch (IOException e) {
      return Finding.failure("state", FailureText.of(e));
    }
  }
}
