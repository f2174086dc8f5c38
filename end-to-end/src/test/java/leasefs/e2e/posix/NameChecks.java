package leasefs.e2e.posix;

import leasefs.e2e.InFolder;
import org.junit.jupiter.api.Test;

/** Making, moving and removing names, also of files that are open. */
interface NameChecks extends InFolder {
  @Test
  default void anUnlinkedFileLivesOnWhileItsNameIsReusedAndItsFolderRemoved() {
    python(
        """
        os.mkdir('d'); f = opened('d/file'); os.write(f, b'old')
        os.unlink('d/file')
        same((names('d'), os.fstat(f).st_nlink), ([], 0))
        put('d/file', 'new'); os.write(f, b'er')
        same((get('d/file'), os.pread(f, 9, 0)), ('new', b'older'))
        os.unlink('d/file'); os.rmdir('d')
        os.ftruncate(f, 2); os.fsync(f); os.utime(f, (5, 5))
        same((os.pread(f, 9, 0), os.fstat(f).st_mtime, names()), (b'ol', 5, []))
        same(get(f'/proc/self/fd/{f}'), 'ol')
        os.close(f)
        """);
  }

  @Test
  default void aRenameOverAnOpenFileLeavesItsReaderTheOldBytes() {
    python(
        """
        put('file', 'old'); reader = opened('file', O_RDONLY)
        writer = opened('temporary'); os.write(writer, b'new')
        os.rename('temporary', 'file'); os.write(writer, b'er'); os.close(writer)
        same((get('file'), os.read(reader, 9), names()), ('newer', b'old', ['file']))
        same(os.fstat(reader).st_nlink, 0)
        """);
  }

  @Test
  default void aFolderIsRenamedWithOpenAndParkedFilesInside() {
    python(
        """
        os.makedirs('a/b'); put('a/parked', 'p'); get('a/parked')
        f = opened('a/b/open'); os.write(f, b'one')
        inside = os.open('a/b', O_RDONLY)
        os.rename('a', 'z'); os.write(f, b' two'); os.close(f)
        same((get('z/b/open'), get('z/parked'), names()), ('one two', 'p', ['z']))
        same(names(inside), ['open'])
        """);
  }

  @Test
  default void aRenameMayChangeOnlyLetterCase() {
    python(
        """
        put('file', 'text'); os.mkdir('folder'); f = opened('file')
        os.rename('file', 'FILE'); os.rename('folder', 'Folder')
        same((names(), get('FILE')), (['FILE', 'Folder'], 'text'))
        same(outcome(os.stat, 'file'), 'ENOENT')
        """);
  }

  @Test
  default void aRefusedRenameLeavesBothNames() {
    python(
        """
        put('a', 'A'); put('b', 'B'); os.makedirs('full/inner'); os.mkdir('empty')
        same(outcome(rename_noreplace, 'a', 'b'), 'EEXIST')
        same(outcome(os.rename, 'a', 'empty'), 'EISDIR')
        same(outcome(os.rename, 'empty', 'a'), 'ENOTDIR')
        same(outcome(os.rename, 'empty', 'full'), 'ENOTEMPTY')
        same(outcome(os.rename, 'full', 'full/inner/x'), 'EINVAL')
        same(outcome(os.rename, 'missing', 'b'), 'ENOENT')
        same((get('a'), get('b'), names('full')), ('A', 'B', ['inner']))
        rename_noreplace('a', 'c'); os.rename('full', 'empty')
        same((names(), names('empty')), (['b', 'c', 'empty'], ['inner']))
        """);
  }

  @Test
  default void mistakesGetTheirUsualErrno() {
    python(
        """
        put('file', ''); os.makedirs('d/e'); os.symlink('loop', 'loop')
        same(outcome(opened, 'file', O_CREAT | O_EXCL), 'EEXIST')
        same(outcome(os.mkdir, 'file'), 'EEXIST')
        same(outcome(os.link, 'file', 'd'), 'EEXIST')
        same(outcome(os.link, 'd', 'x'), 'EPERM')
        same(outcome(os.rmdir, 'd'), 'ENOTEMPTY')
        same(outcome(os.rmdir, 'file'), 'ENOTDIR')
        same(outcome(os.unlink, 'd'), 'EISDIR')
        same(outcome(get, 'missing/x'), 'ENOENT')
        same(outcome(get, 'loop'), 'ELOOP')
        same(outcome(put, 'n' * 256, ''), 'ENAMETOOLONG')
        same(outcome(put, 'é' * 200, ''), 'ENAMETOOLONG')
        same(outcome(os.rename, 'file', 'é' * 200), 'ENAMETOOLONG')
        same(outcome(put, 'n' * 255, ''), 'ok')
        """);
  }

  @Test
  default void symbolicLinksAreMadeFollowedMovedAndReplaced() {
    python(
        """
        os.mkdir('d'); put('d/file', 'text'); os.symlink('d', 'link'); os.symlink('é/../?', 'odd')
        same((get('link/file'), os.readlink('odd'), os.lstat('odd').st_size), ('text', 'é/../?', 7))
        os.utime('odd', (7, 7), follow_symlinks=False); os.rename('odd', 'link')
        same((os.readlink('link'), os.lstat('link').st_mtime), ('é/../?', 7))
        os.unlink('link'); put('link', 'x' * 1067)
        same((names(), os.path.islink('link')), (['d', 'link'], False))
        """);
  }

  @Test
  default void hardLinksAreOneFile() {
    python(
        """
        put('a', 'one'); os.mkdir('d'); os.link('a', 'd/b')
        a = opened('a'); b = opened('d/b')
        os.pwrite(a, b'ONE!', 0)
        same((os.pread(b, 9, 0), os.path.samefile('a', 'd/b')), (b'ONE!', True))
        same([entry.stat().st_nlink for entry in os.scandir('d')], [2])
        os.close(a); os.close(b); os.unlink('a')
        put('d/b', 'two')
        same((get('d/b'), os.stat('d/b').st_nlink, names()), ('two', 1, ['d']))
        """);
  }

  @Test
  default void anInodeNumberSurvivesARenameAndAReusedOneShowsNoOldBytes() {
    python(
        """
        put('a', 'text'); os.mkdir('d'); before = [os.stat(name).st_ino for name in 'ad']
        os.rename('a', 'd/b'); os.rename('d', 'e')
        same([os.stat(name).st_ino for name in ('e/b', 'e')], before)
        for i in range(20):
            put(f'f{i}', str(i)); same(get(f'f{i}'), str(i)); os.unlink(f'f{i}')
            os.mkdir(f'd{i}'); same(names(f'd{i}'), []); os.rmdir(f'd{i}')
        """);
  }

  @Test
  default void anyCharacterMayBeInAName() {
    python(
        """
        odd = ['a"*:<>?\\\\|z', 'line\\nbreak\\x01', 'dot.', 'space ', ' lead', '...', '*', '😀',
               '\\u00e9', 'e\\u0301', 'a:b', 'a::$DATA', 'CON', 'nul.txt', 'PROGRA~1']
        for name in odd:
            same(outcome(os.stat, name), 'ENOENT'); put(name, name)
        same(names(), sorted(odd))
        for name in odd:
            same(get(name), name); os.unlink(name); os.mkdir(name); put(name + '/' + name, '')
        for name in odd:
            same(names(name), [name])
        """);
  }

  @Test
  default void aFolderCanBeEmptiedWhileItIsRead() {
    python(
        """
        for i in range(150): os.mkdir('%0200d' % i)
        for entry in os.scandir(): os.rmdir(entry.name)
        same(names(), [])
        """);
  }
}
