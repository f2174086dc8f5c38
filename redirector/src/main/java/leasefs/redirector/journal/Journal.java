package leasefs.redirector.journal;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import leasefs.redirector.Printable;
import leasefs.redirector.ShareAddress;
import leasefs.redirector.env.Env;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One mount's use of the state folder. Nothing is made on disk before it is needed. */
public final class Journal implements AutoCloseable {
  static final String SAVED = "saved";

  /** Sends the journal of a mount that is gone. */
  public interface Courier {
    /**
     * Returns null once the server has the data, or else the reason why it never will. An exception
     * leaves the journal for the next mount.
     */
    @Nullable String deliver(SavedData data) throws IOException;
  }

  private static final Logger LOG = LoggerFactory.getLogger(Journal.class);

  private final Env env;
  private final Path stateFolder;
  private final ShareAddress share;
  private @Nullable JournalFolder folder;

  public Journal(Env env, Path stateFolder, ShareAddress share) {
    this.env = env;
    this.share = share;
    this.stateFolder = stateFolder;
  }

  public ShareAddress share() {
    return share;
  }

  /** Names a new journal file. */
  public synchronized Path newFile() throws IOException {
    if (folder == null) {
      folder = JournalFolder.create(stateFolder, share, newId());
    }
    return folder.path.resolve(newId() + Format.SUFFIX);
  }

  /**
   * Adds to a journal file. That survives the process, but not a power cut before {@link
   * #tryForce}.
   */
  public void append(Path file, Target target, Batch batch) throws IOException {
    batch.appendTo(file, target, false);
  }

  /** Makes the journal survive a power cut, because it may have to last a while. */
  public void tryForce() {
    try {
      force();
    } catch (IOException e) {
      LOG.warn("cannot write the journal to disk: {}", e.toString());
    }
  }

  private synchronized void force() throws IOException {
    if (folder != null) {
      for (Path file : Private.list(folder.path, Format.SUFFIX)) {
        try {
          Private.force(file);
        } catch (NoSuchFileException delivered) {
          // The server has it.
        }
      }
      Private.force(folder.path);
      Private.force(requireNonNull(folder.path.getParent()));
    }
  }

  /** Saves data for {@code leasefs recover}, safe from a power cut. Returns the file. */
  public Path save(Target target, Batch batch) throws IOException {
    Path draft = Private.makeFolder(savedFolder(stateFolder)).resolve(newId());
    try {
      batch.appendTo(draft, target, true);
      return moveToSaved(draft, draft.getFileName() + Format.SUFFIX);
    } finally {
      Files.deleteIfExists(draft);
    }
  }

  /** Delivers what dead mounts of a share left behind. What cannot be delivered is saved. */
  public void replay(Courier courier) throws IOException {
    for (Path path : JournalFolder.list(stateFolder, share)) {
      try (JournalFolder orphan = JournalFolder.claim(path)) {
        for (SavedData data : orphan == null ? List.<SavedData>of() : SavedData.in(path)) {
          if (JournalFolder.nameOf(share).equals(JournalFolder.nameOf(data.share()))) {
            replay(data, courier);
          }
        }
      }
    }
  }

  private void replay(SavedData data, Courier courier) throws IOException {
    String name = Printable.of(data.path());
    String obstacle = courier.deliver(data);
    if (obstacle == null && data.isDamaged()) {
      obstacle = "its readable part was delivered, but " + data.reason();
    } else if (obstacle == null) {
      data.discard();
      LOG.info("delivered {} bytes of {} from the journal", data.bytes(), name);
      return;
    } else if (!data.isDamaged()) {
      try (FileChannel channel = Private.openForWriting(data.file)) {
        channel.truncate(data.contents.length());
      }
      new Batch(List.of(), List.of(), data.commit().because(obstacle))
          .appendTo(data.file, data.target(), true);
    }
    Path saved = moveToSaved(data.file, data.id() + Format.SUFFIX);
    LOG.error(
        "cannot deliver {} from the journal: {}; saved in {}, see 'leasefs recover'",
        name,
        Printable.of(obstacle),
        saved);
  }

  private Path moveToSaved(Path file, String name) throws IOException {
    Path saved = Private.makeFolder(savedFolder(stateFolder));
    Path moved = Files.move(file, saved.resolve(name));
    Private.force(saved);
    return moved;
  }

  @Override
  public synchronized void close() throws IOException {
    if (folder != null) {
      force();
      folder.close();
      folder = null;
    }
  }

  static Path savedFolder(Path stateFolder) {
    return stateFolder.resolve(SAVED);
  }

  private String newId() {
    return HexFormat.of().toHexDigits(env.random(), 12);
  }
}
