package leasefs.redirector.journal;

import java.util.concurrent.ConcurrentHashMap;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.io.IOException;
import java.util.List;
import java.nio.file.NoSuchFileException;
import org.jspecify.annotations.Nullable;
import java.nio.file.Path;
import java.util.Set;

/** One mount's folder of journal files. Whoever holds the lock inside it owns it. */
final class JournalFolder implements AutoCloseable {
  private static final String SUFFIX = ".mount";
  private static final String LOCK = "lock";

  /** Closing any descriptor of a file drops the process's lock, so ours are never opened twice. */
  private static final Set<Path> OWNED = ConcurrentHashMap.newKeySet();

  final Path path;
  private final FileChannel lock;

  private JournalFolder(Path path, FileChannel lock) {
    this.path = path;
    this.lock = lock;
  }

  static List<Path> list(Path stateFolder) throws IOException {
    return Private.list(parent(stateFolder), SUFFIX);
  }

  /** The folder gets its name once it is locked, so that nobody takes it for an orphan. */
  static JournalFolder create(Path stateFolder) throws IOException {
    Path draft = Private.makeFolder(parent(stateFolder).resolve(Journal.newId()));
    Path path = draft.resolveSibling(draft.getFileName() + SUFFIX);
    FileChannel lock = Private.openForWriting(draft.resolve(LOCK));
    JournalFolder folder = new JournalFolder(path, lock);
    OWNED.add(path);
    try {
      lock.lock();
      Files.move(draft, path);
    } catch (IOException e) {
      folder.close();
      throw e;
    }
    return folder;
  }

  /** Takes a folder over, or returns null if it has an owner. */
  static @Nullable JournalFolder claim(Path path) throws IOException {
    if (!OWNED.add(path)) {
      return null;
    }
    JournalFolder folder = null;
    try {
      FileChannel lock = Private.openForWriting(path.resolve(LOCK));
      if (lock.tryLock() == null) {
        lock.close();
      } else {
        folder = new JournalFolder(path, lock);
      }
      return folder;
    } catch (NoSuchFileException removedByItsOwner) {
      return null;
    } finally {
      if (folder == null) {
        OWNED.remove(path);
      }
    }
  }

  /** Gives the folder up, and removes it if nothing is left in it. */
  @Override
  public void close() throws IOException {
    try (lock) {
      if (Private.list(path, "").equals(List.of(path.resolve(LOCK)))) {
        Files.delete(path.resolve(LOCK));
        Files.delete(path);
      }
    } catch (DirectoryNotEmptyException claimedMeanwhile) {
      // Its new owner removes it.
    } finally {
      OWNED.remove(path);
    }
  }

  private static Path parent(Path stateFolder) {
    return stateFolder.toAbsolutePath().normalize().resolve("journal");
  }
}
