package leasefs.fuse;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Instant;
import leasefs.fixtures.Program;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

final class CallsTest extends MountedShare {
  @Test
  void largeWritesArriveWholeAndInFewCalls() {
    python.open("f", "O_RDWR|O_CREAT");
    python.expect("data = os.urandom(8 << 20); os.write(fd, data)", 8 << 20);
    assertThat(script.count("write")).isLessThanOrEqualTo(9);
    share.revoke(share.root.children.get("f"));
    python.expect("os.pread(fd, 9 << 20, 0) == data", "True");
  }

  @Test
  void statShowsTheNodeAndTheMountsOwner() {
    MemoryNode file = share.file("f", "one");
    python.expect(
        "os.stat('f')[:2] + os.stat('f')[3:7]",
        "(%d, %d, 1, %d, %d, 3)".formatted(0100644, file.inode(), UID, GID));
    python.expect(
        "s = os.statvfs('.'); s[:5] + (s.f_namemax,)", "(1024, 1024, 300, 200, 100, 255)");
  }

  @Test
  void timesAreSetOneAtATimeAndBefore1970() {
    MemoryNode file = share.file("f", "");
    python.expect("os.utime('f', ns=(5, -1500000001)); os.stat('f').st_mtime_ns", -1500000001);
    Program.of("touch", "-a", "f").in(folder).output();
    assertThat(file.modified).isEqualTo(-1500000001);
    assertThat(Instant.EPOCH.plusNanos(file.accessed))
        .isBetween(Instant.now().minusSeconds(90), Instant.now());
  }

  @Test
  void aModeWithoutWriteBitsMeansReadOnly() {
    python.expect(
        "os.close(os.open('f', os.O_CREAT | os.O_WRONLY, 0o400)); oct(os.stat('f').st_mode)",
        "0o100444");
    python.expect(
        "[os.access('f', m) for m in (os.R_OK, os.W_OK, os.X_OK)]", "[True, False, False]");
    python.expect("os.chmod('f', 0o700); oct(os.stat('f').st_mode)", "0o100644");
    python.expect("os.chmod('.', 0o500); oct(os.stat('.').st_mode)", "0o40755");
    python.expect("os.chown('f', %d, %d)".formatted(UID, GID), "None");
    python.expect("os.chown('f', %d, -1)".formatted(UID + 1), "EPERM");
  }

  @Test
  void linksAndNodes() {
    python.expect("put('f', 'one'); os.symlink('f', 's'); os.readlink('s') + get('s')", "fone");
    python.expect(
        "os.link('f', 'g'); os.path.samefile('f', 'g'), os.stat('f').st_nlink", "(True, 2)");
    python.expect("os.mknod('n'); get('n')", "");
    python.expect("os.mkfifo('p')", "EPERM");
  }

  @Test
  void flagsThatForbidReplacingReachTheShare() {
    python.expect("put('a', 'one'); os.path.exists('b'), os.path.exists('c')", "(False, False)");
    share.file("b", "theirs");
    share.file("c", "theirs");
    python.expect("c(libc.renameat2(-100, b'a', -100, b'b', 1))", "EEXIST");
    python.expect("os.open('c', os.O_CREAT | os.O_EXCL)", "EEXIST");
    python.expect("put('d', 'two'); c(libc.renameat2(-100, b'a', -100, b'd', 2))", "EINVAL");
    python.expect("os.rename('a', 'd'); get('d')", "one");
  }

  @Test
  void sizesAndRangesChange() {
    MemoryNode file = share.file("f", "abcdefgh");
    python.open("f", "O_RDWR");
    python.ask(
        "L = ctypes.c_long; allocate = lambda mode, at, n: c(libc.fallocate(fd, mode, L(at), L(n))); 0");
    python.expect("os.ftruncate(fd, 6); allocate(1, 0, 99); os.fstat(fd).st_size", 6);
    python.expect(
        "allocate(3, 1, 2); allocate(16, 5, 2); allocate(0, 0, 8); get('f')", "a\0\0de\0\0\0");
    python.expect("put('f', 'new'); get('f')", "new");
    assertThat(file.text()).isEqualTo("new");
  }

  @Test
  void aCopyMovesNoBytesThroughTheKernel() {
    share.file("from", "abcdefgh");
    python.open("to", "O_RDWR|O_CREAT");
    python.expect("os.copy_file_range(os.open('from', os.O_RDONLY), fd, 4, 2, 1)", 4);
    assertThat(script.count("read") + script.count("write")).isZero();
    python.expect("get('to')", "\0cdef");
  }

  @ParameterizedTest
  @ValueSource(longs = {0, 1})
  void aSynchronousWriteIsSyncedOnce(long generation) {
    share.file("f", "").generation = generation;
    python.open("f", "O_WRONLY|O_SYNC");
    python.expect("os.write(fd, b'x')", 1);
    assertThat(script.count("sync")).isEqualTo(1);
  }

  @Test
  void onlyUserAttributesReachTheShare() {
    python.expect("put('f', 'one'); os.getxattr('f', 'security.selinux')", "ENOTSUP");
    assertThat(script.count("xattr")).isZero();
    python.expect("os.setxattr('f', 'user.é', b'v' * 5000); len(os.getxattr('f', 'user.é'))", 5000);
    python.expect("os.setxattr('f', 'user.b', b''); os.listxattr('f')", "['user.b', 'user.é']");
    python.expect("libc.getxattr(b'f', 'user.é'.encode(), None, 0)", 5000);
    python.expect("os.setxattr('f', 'user.b', b'', os.XATTR_CREATE)", "EEXIST");
    python.expect("os.removexattr('f', 'user.b'); os.getxattr('f', 'user.b')", "ENODATA");
  }

  @Test
  void namesAreStrictUtf8() {
    python.expect("put('é😀\\ufffd', ''); ascii(os.listdir())", "['\\xe9\\U0001f600\\ufffd']");
    assertThat(share.root.children).containsOnlyKeys("é😀\ufffd");
    python.expect("put(b'\\xe9', '')", "EILSEQ");
    python.expect("put('é' * 255, '')", "None");
    python.expect("put('x' * 256, '')", "ENAMETOOLONG");
  }

  @Test
  void aReadOnlyMountRefusesChanges() throws IOException {
    remount(options(true, false));
    python.expect("put('f', '')", "EROFS");
  }
}
