package leasefs.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import leasefs.fixtures.Mount;
import leasefs.fixtures.Program;
import leasefs.fixtures.Rig;
import leasefs.fixtures.Samba;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** The packages, unpacked outside the checkout. */
final class PackageIT {
  @AutoClose static final Rig rig = Rig.start(Samba.builder().extraShare("My Plans"));
  static final Path packages = rig.folder("packages");

  @AutoClose final BackgroundMounts user = new BackgroundMounts(rig, "mount");
  private final Path root = rig.folder("a place");

  @BeforeAll
  static void build() {
    Program.of(Mount.launcher().resolveSibling("scripts/package"), packages).output();
  }

  @Test
  void theTarballMountsFromAnywhere() {
    String script =
        """
        tar -xf "$1"/*.tar.gz --strip-components=1; ln -s bin/leasefs link
        ./link --version; ./link mount "$2" "$3" -o "$4"; echo text >"$3/tarball"; ./link umount "$3"
        """;
    assertThat(
            isolated(Program.shell(script, packages, user.address(), user.folder, user.login()))
                .output())
        .matches("leasefs \\d+\\.\\d+\\.\\d+\n");
    assertThat(rig.onServer("tarball")).hasContent("text");
  }

  @Test
  void theDebServesMountAndFstab() {
    String script =
        """
        dpkg-deb -x "$1"/*.deb .; test -s usr/share/man/man8/mount.leasefs.8.gz
        ln -sf "$PWD/usr/bin/leasefs" usr/sbin/mount.leasefs; mount --bind usr/sbin /sbin
        trap 'umount -al -t fuse.leasefs' EXIT
        mount -t leasefs "$2" "$3" -o "$4,bogus" 2>/dev/null || echo "bad option $?"
        mount -t leasefs "$2-absent" "$3" -o "$4" 2>/dev/null || echo "bad share $?"
        mount -f -t leasefs "$2" "$3" -o "$4"; findmnt "$3" || echo "faked"
        echo "${2%/*}/My\\\\040Plans $3 leasefs $4,uid=7,file_mode=0640,iocharset=utf8,_netdev,nofail 0 0" >fstab
        mount -T fstab -a; mount -T fstab -a; findmnt -no FSTYPE "$3"
        echo text >"$3/fstab"; stat -c '%u %a' "$3/fstab"
        usr/bin/leasefs umount "$3"
        """;
    assertThat(
            isolated(Namespace.shell(script, packages, user.address(), user.folder, user.login()))
                .output())
        .isEqualTo("bad option 1\nbad share 32\nfaked\nfuse.leasefs\n7 640\n");
    assertThat(rig.samba().folder("My Plans").resolve("fstab")).hasContent("text");
  }

  /** The cache folder cannot be made, which must do no harm. */
  private Program isolated(Program program) {
    return program.in(root).env("XDG_STATE_HOME", user.state).env("XDG_CACHE_HOME", "/dev/null");
  }
}
