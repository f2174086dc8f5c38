package leasefs.e2e.posix;

import leasefs.e2e.InFolder;
import org.junit.jupiter.api.Test;

/** Times, modes, extended attributes, holes and mappings. */
interface FileChecks extends InFolder {
  @Test
  default void aWriteMovesTheTimeAtOnceAndOnlyOnce() {
    python(
        """
        put('file', 'old'); os.utime('file', (5, 5))
        f = opened('file'); os.write(f, b'new')
        written = os.fstat(f).st_mtime_ns
        assert written > 10**18
        os.fsync(f); os.close(f); names()
        same(os.stat('file').st_mtime_ns, written)
        """);
  }

  @Test
  default void timesAreSetOneByOneAndOnFolders() {
    python(
        """
        put('file', ''); os.mkdir('d')
        for name in 'file', 'd':
            for times in (1_000_000_100, 2_000_000_200), (0, 0), (-10**18, 4 * 10**18):
                os.utime(name, ns=times)
                same((os.stat(name).st_atime_ns, os.stat(name).st_mtime_ns), times)
        os.utime('d', (5, 5)); put('d/new', '')
        assert os.stat('d').st_mtime > 5
        """);
  }

  @Test
  default void aFileCreatedReadOnlyIsWrittenRenamedReplacedAndRemoved() {
    python(
        """
        for name in 'a', 'b':
            f = opened(name, O_WRONLY | O_CREAT | O_EXCL, 0o444)
            os.write(f, b'text!'); os.fsync(f); os.ftruncate(f, 4); os.write(f, b''); os.close(f)
        same((get('a'), os.stat('a').st_mode & 0o222), ('text', 0))
        os.utime('a', (5, 5)); os.link('a', 'c'); os.unlink('a')
        same(os.stat('c').st_mode & 0o222, 0)
        os.rename('c', 'b'); os.chmod('b', 0o644); put('b', 'new')
        os.chown('b', os.getuid(), os.getgid()); os.chmod('b', 0o400); os.unlink('b')
        same(names(), [])
        """);
  }

  @Test
  default void userAttributesAreSetListedAndRemoved() {
    python(
        """
        put('file', ''); os.mkdir('d')
        for name in 'file', 'd':
            same(outcome(os.getxattr, name, 'user.a'), 'ENODATA')
            same(outcome(os.setxattr, name, 'user.a', b'x', os.XATTR_REPLACE), 'ENODATA')
            os.setxattr(name, 'user.a', b'\\0\\xff'); os.setxattr(name, 'user.b', b'b' * 900)
            same(outcome(os.setxattr, name, 'user.a', b'x', os.XATTR_CREATE), 'EEXIST')
            os.rename(name, 'moved'); os.removexattr('moved', 'user.b')
            same((os.listxattr('moved'), os.getxattr('moved', 'user.a')), (['user.a'], b'\\0\\xff'))
            os.rename('moved', name)
        """);
  }

  @Test
  default void holesReadAsZerosAlsoPastFourGibibytes() {
    python(
        """
        f = opened('file'); far = 5 << 30
        os.pwrite(f, b'far', far); os.fsync(f)
        same((os.fstat(f).st_size, os.pread(f, 9, far - 2)), (far + 3, b'\\0\\0far'))
        assert os.fstat(f).st_blocks < 1 << 16
        os.ftruncate(f, 0); os.write(f, b'x' * 9000); os.posix_fallocate(f, 0, 10000)
        punch_and_keep_size = 3
        c('fallocate', f, punch_and_keep_size, ctypes.c_long(10), ctypes.c_long(8000))
        same(os.pread(f, 20000, 0), b'x' * 10 + bytes(8000) + b'x' * 990 + bytes(1000))
        """);
  }

  @Test
  default void aSharedMappingAndDescriptorsSeeEachOther() {
    python(
        """
        f = opened('file'); os.ftruncate(f, 8192); mapped = mmap.mmap(f, 8192)
        mapped[4095:4097] = b'ab'; os.pwrite(f, b'c', 4097)
        same((os.pread(f, 3, 4095), mapped[4095:4098]), (b'abc', b'abc'))
        os.close(f); mapped[0:1] = b'z'; mapped.close()
        same(get('file').replace('\\0', ''), 'zabc')
        """);
  }
}
