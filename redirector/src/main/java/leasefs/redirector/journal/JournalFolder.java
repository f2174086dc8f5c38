package leasefs.redirector.journal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.zip.CRC32C;
import leasefs.redirector.ShareAddress;
import org.jspecify.annotations.Nullable;

/** One mount's folder of journal files. Whoever holds the lock inside it owns it. */
final class JournalFolder implements AutoCloseable {
  private static final String SUFFIX = ".mount";
  private static final String LOCK = "lock";

  /** The bytes of the lock file that an owner holds, and that anyone holds who has claimed it. */
  private static final long OWNING = 0;

  private static final long LOOKING = 1;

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

  /**
   * A share's folders. Its mounts leave the others alone, so as not to be taken for their owner.
   */
  static List<Path> list(Path stateFolder, ShareAddress share) throws IOException {
    return Private.list(parent(stateFolder), suffix(share));
  }

  private static String suffix(ShareAddress share) {
    CRC32C crc = new CRC32C();
    crc.update(nameOf(share).getBytes(UTF_8));
    return "-" + HexFormat.of().toHexDigits((int) crc.getValue()) + SUFFIX;
  }

  /** The same for all addresses that name one share. */
  static String nameOf(ShareAddress share) {
    return (share.host() + ":" + share.port() + "/" + share.share()).toLowerCase(Locale.ROOT);
  }

  /** The folder gets its name once it is locked, so that nobody takes it for an orphan. */
  static JournalFolder create(Path stateFolder, ShareAddress share, String id) throws IOException {
    Path draft = Private.makeFolder(parent(stateFolder).resolve(id));
    Path path = draft.resolveSibling(draft.getFileName() + suffix(share));
    FileChannel lock = Private.openForWriting(draft.resolve(LOCK));
    JournalFolder folder = new JournalFolder(path, lock);
    OWNED.add(path);
    try {
      lock.lock(OWNING, 1, false);
      Files.move(draft, path);
    } catch (IOException e) {
      folder.close();
      throw e;
    }
    return folder;
  }

  /**
   * Takes a folder, or returns null if a live mount owns it. Others who claim it wait until it is
   * closed, so no mount shows files while another still delivers their data.
   */
  static @Nullable JournalFolder claim(Path path) throws IOException {
    if (!OWNED.add(path)) {
      return null;
    }
    JournalFolder folder = null;
    try {
      FileChannel lock = Private.openForWriting(path.resolve(LOCK));
      try {
        lock.lock(LOOKING, 1, false);
        if (lock.tryLock(OWNING, 1, false) != null) {
          folder = new JournalFolder(path, lock);
        }
      } finally {
        if (folder == null) {
          lock.close();
        }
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
