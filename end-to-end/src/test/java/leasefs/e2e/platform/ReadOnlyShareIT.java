package leasefs.e2e.platform;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Mount;
import leasefs.fixtures.Program;
import leasefs.fixtures.Rig;
import leasefs.fixtures.Samba;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** A share that the server makes read-only. */
final class ReadOnlyShareIT {
  private static final String EROFS = "Read-only file system";

  @AutoClose Rig rig;

  @Test
  void itIsMountedReadOnly() throws IOException {
    rig = Rig.start(Samba.builder().share("read only = yes"));
    Files.writeString(rig.onServer("a"), "text");
    Mount mount = rig.mount();
    assertThat(mount.shell("findmnt -no VFS-OPTIONS -T .")).startsWith("ro,");
    assertThat(mount.shell("test ! -w . && test ! -w a && cat a")).isEqualTo("text");
    assertThat(errorOf(mount, "touch b")).contains(EROFS);
    assertThat(errorOf(mount, "rm -f a")).contains(EROFS);
    Eventually.passes(() -> assertThat(mount.log()).contains("mounted read-only"));
  }

  @Test
  void aMountFollowsTheServerAtEachConnection() {
    rig = Rig.start();
    Mount mount = rig.mount();
    assertThat(mount.shell("test -w . && findmnt -no VFS-OPTIONS -T .")).startsWith("rw,");

    rig.samba().reconfigure("read only = no", "read only = yes");
    Eventually.passes(() -> assertThat(errorOf(mount, "mkdir a")).contains(EROFS));
    mount.shell("test ! -w .");

    rig.samba().reconfigure("read only = yes", "read only = no");
    Eventually.passes(() -> assertThat(errorOf(mount, "mkdir a")).isEmpty());
  }

  private static String errorOf(Mount mount, String script) {
    return Program.shell(script).in(mount.path()).env("LC_ALL", "C").run().err();
  }
}
