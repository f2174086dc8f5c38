package leasefs.e2e.names;

import java.util.UUID;
import leasefs.e2e.Python;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Mount;
import leasefs.fixtures.Rig;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Samba reports a change in the share's root more than once, and the repeats look like another
 * client's work.
 */
final class RemadeFolderIT {
  @AutoClose static final Rig rig = Rig.start();
  private static final Mount mount = rig.mountDirect();

  @BeforeAll
  static void watchFromASecondMount() {
    rig.mountDirect();
  }

  /** The report of a further change, by another client, comes after those of ours. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "shutil.rmtree(d); os.mkdir(d)",
        "os.rename(d, d + 'old'); os.mkdir(d)",
        "os.mkdir(d + 'new'); shutil.rmtree(d); os.rename(d + 'new', d)"
      })
  void aFolderThatTakesOverANameKeepsItsPath(String change) {
    try (Python program = new Python(mount.path())) {
      program.run("import shutil; top = os.getcwd()");
      for (int round = 0; round < 15; round++) {
        String name = UUID.randomUUID().toString();
        String shows = "os.path.exists(top + '/" + name + "mark')";
        program.run("d = '" + name + "'; os.chdir(top); os.mkdir(d); put(d + '/file', 'text')");
        program.run(change + "; os.chdir(d)");
        program.expect(shows, "False");
        rig.other().mkdir(name + "mark");
        Eventually.passes(() -> program.expect(shows, "True"));
        program.expect("os.getcwd() == top + '/' + d", "True");
      }
    }
  }
}
