package leasefs.fuse;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Program;
import org.junit.jupiter.api.Test;

final class MountTest extends MountedShare {
  @Test
  void theMountTableShowsTypeSourceAndFlags() throws IOException {
    remount(options(false, false, "noexec", "noatime", "nodiratime"));
    assertThat(Program.of("findmnt", "-nro", "FSTYPE,SOURCE,OPTIONS", folder).output())
        .startsWith("fuse.leasefs //host/a,b rw,nosuid,nodev,noexec,noatime")
        .doesNotContain("allow_other");
  }

  @Test
  void anUnknownFlagIsNamed() {
    assertThatThrownBy(() -> remount(options(false, false, "mand")))
        .hasMessageContaining("no mount flag mand");
    assertThat(isMounted()).isFalse();
  }

  @Test
  void aBadMountPointIsExplained() throws IOException {
    Path link = Files.createSymbolicLink(scratch.path().resolve("link"), folder.getFileName());
    Map<Path, String> causes =
        Map.of(
            scratch.path().resolve("no/such"),
            "does not exist: create",
            scratch.write("file", ""),
            "is not a folder",
            folder,
            "is already a leasefs mount",
            link,
            "is already a leasefs mount");
    causes.forEach(
        (path, cause) ->
            assertThatThrownBy(() -> FuseMount.checkUsable(path)).hasMessageContaining(cause));
    assertThatThrownBy(() -> FuseMount.detach(scratch.path(), true))
        .hasMessageContaining("is not a leasefs mount");
  }

  @Test
  void aMountInUseIsBusyUnlessDetachedLazily() throws IOException {
    assertThatThrownBy(() -> FuseMount.detach(folder, false)).hasMessageContaining("is busy");
    FuseMount.detach(folder, true);
    assertThat(isMounted()).isFalse();
    python.expect("put('f', 'one'); get('f')", "one");
    python.close();
    mount.awaitUnmount();
  }

  @Test
  void unmountingLeavesALaterMountAlone() throws IOException {
    FuseMount first = mount;
    python.close();
    FuseMount.detach(folder, false);
    first.awaitUnmount();
    mount = FuseMount.mount(share, folder, options(false, false));
    first.unmount();
    program().expect("os.listdir()", "[]");
  }

  @Test
  void unmountingWritesDirtyMappedPagesFirst() {
    MemoryNode file = share.file("f", "one");
    python.open("f", "O_RDWR");
    python.expect("m = mmap.mmap(fd, 3); m[:] = b'two'; m[:]", "two");
    mount.unmount();
    mount.awaitUnmount();
    assertThat(file.text()).isEqualTo("two");
    assertThat(isMounted()).isFalse();
  }

  @Test
  void unmountingEndsCallsAndNoticesThatWaitForTheServer() {
    MemoryNode file = share.file("f", "one");
    script.hold("read");
    python.process.send("get('f')");
    script.awaitStep("read");
    CompletableFuture<Void> broken = CompletableFuture.runAsync(() -> share.revoke(file));
    mount.unmount();
    broken.join();
    assertThat(python.process.readLine()).isIn("ENOTCONN", "ECONNABORTED", "one");
    assertThat(isMounted()).isFalse();
  }

  @Test
  void anEndedMountLeavesNoThreadDescriptorOrProcess() {
    mount.unmount();
    Eventually.passes(
        () -> {
          assertThat(
                  Program.of("ls", "-l", "/proc/" + ProcessHandle.current().pid() + "/fd")
                      .run()
                      .out())
              .doesNotContain("/dev/fuse");
          assertThat(Thread.getAllStackTraces().keySet())
              .extracting(Thread::getName)
              .doesNotContain("fuse-worker");
          assertThat(ProcessHandle.current().children().map(child -> child.info().toString()))
              .noneMatch(child -> child.contains("leasefs-watchdog"));
        });
  }
}
