package leasefs.e2e.names;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import leasefs.e2e.Python;
import leasefs.fixtures.Mount;
import leasefs.fixtures.Rig;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Changes that the server does not report show once a timeout has passed. */
@Timeout(value = 90, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class BackstopsIT {
  @Test
  void aChangeOnTheServersDiskShowsAfterDirtimeo() throws IOException {
    try (Rig rig = Rig.start("kernel change notify = no");
        Python program = new Python(rig.mount("dirtimeo=1").path())) {
      String look = "names('d'), get('d/leased')";
      program.expect("os.mkdir('d'); put('d/leased', 'old'); " + look, "(['leased'], 'old')");
      Files.writeString(rig.onServer("d/leased"), "newer");
      Files.writeString(rig.onServer("d/new"), "");
      NameCaching.shows(program, look, "(['leased', 'new'], 'newer')");
    }
  }

  @Test
  void withARefusedWatchNamesLastOnlyActimeo() {
    try (Rig rig = Rig.start("change notify = no", "smb3 directory leases = no")) {
      Mount mount = rig.mount("dirtimeo=3600");
      try (Python program = new Python(mount.path())) {
        String look = "names(), os.path.exists('file')";
        program.expect(look, "([], False)");
        rig.other().put("file", "text");
        NameCaching.shows(program, look, "(['file'], True)");
      }
      assertThat(mount.log()).contains("the server does not report changes");
    }
  }
}
