package leasefs.tools.control;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

final class ActiveMountsTest {
  @TempDir Path folder;

  @Test
  void listsOnlyLeasefsMountsAndOfStackedOnesTheTop() {
    ActiveMounts table =
        new ActiveMounts(
            "20 1 8:1 / / rw - ext4 /dev/sda1 rw\n"
                + "30 20 0:50 / /mnt/ssh rw - fuse.sshfs host: rw,user_id=0,group_id=0\n"
                + line("0:51", "/mnt/My\\040Work\\134", 0)
                + line("0:52", "/mnt/My\\040Work\\134", 1000));
    assertThat(table.all())
        .containsExactly(new ActiveMount(Path.of("/mnt/My Work\\"), "0:52", 1000));
  }

  @Test
  void followsLinksUpToAMountButNeverInsideIt() throws IOException {
    Path mount = Files.createDirectories(folder.toRealPath().resolve("real/mount"));
    Files.createSymbolicLink(folder.resolve("link"), Path.of("real/mount"));
    Files.createSymbolicLink(mount.resolve("out"), Path.of(".."));
    ActiveMounts table = new ActiveMounts(line("0:51", mount.toString(), 0));

    assertThat(table.at(folder.resolve("link/")).folder()).isEqualTo(mount);
    assertThat(table.at(folder.resolve("link/../mount/.")).folder()).isEqualTo(mount);
    assertThat(table.around(folder.resolve("link/out")).folder()).isEqualTo(mount);
    assertThatThrownBy(() -> table.at(folder.resolve("link/out")))
        .hasMessageContaining("is inside");
    assertThatThrownBy(() -> table.around(folder)).hasMessageContaining("not a leasefs mount");
  }

  @Test
  void givesUpOnALoopOfLinks() throws IOException {
    Path loop = Files.createSymbolicLink(folder.resolve("loop"), Path.of("loop"));
    assertThatThrownBy(() -> new ActiveMounts("").at(loop)).hasMessageContaining("symbolic links");
  }

  private static String line(String device, String folder, int owner) {
    return "31 20 %s / %s rw,nosuid shared:7 - fuse.leasefs //nas/work rw,user_id=%d,group_id=0\n"
        .formatted(device, folder, owner);
  }
}
