package leasefs.fuse;

import com.sun.security.auth.module.UnixSystem;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import leasefs.fixtures.MountPoint;
import leasefs.fixtures.Scratch;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Timeout;

/** Gives each test a {@link MemoryShare} on a real mount, and a program inside it. */
@Timeout(value = 90, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
abstract class MountedShare {
  static final int UID = (int) new UnixSystem().getUid();
  static final int GID = (int) new UnixSystem().getGid();

  final Scratch scratch = Scratch.create("fuse");
  final Path folder = scratch.folder("mount point");
  final MemoryShare share = new MemoryShare();
  final Script script = share.script;
  private final List<SystemCalls> programs = new ArrayList<>();
  FuseMount mount;
  SystemCalls python;

  static MountOptions options(boolean readOnly, boolean uncached, String... flags) {
    return new MountOptions(
        "//host/a,b", UID, GID, 0644, 0755, readOnly, false, uncached, List.of(flags));
  }

  @BeforeEach
  final void mountAsUsual() throws IOException {
    mount = FuseMount.mount(share, folder, options(false, false));
    python = program();
  }

  final void remount(MountOptions options) throws IOException {
    mount.unmount();
    mount = FuseMount.mount(share, folder, options);
    python = program();
  }

  final SystemCalls program() {
    SystemCalls program = new SystemCalls(folder);
    programs.add(program);
    program.expect("os.getcwd()", folder);
    return program;
  }

  final boolean isMounted() {
    return new MountPoint(folder).isMounted();
  }

  @AfterEach
  final void cleanUp() {
    new MountPoint(folder).free();
    programs.forEach(SystemCalls::close);
    mount.unmount();
    scratch.close();
  }
}
