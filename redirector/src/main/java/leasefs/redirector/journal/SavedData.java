package leasefs.redirector.journal;

import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import leasefs.cache.Range;
import leasefs.redirector.ShareAddress;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Written bytes of one remote file that the server never took. */
public final class SavedData {
  private static final Logger LOG = LoggerFactory.getLogger(SavedData.class);

  /** Receives stored bytes, each offset once. */
  public interface Sink {
    void accept(long offset, ByteBuffer bytes) throws IOException;
  }

  final Path file;
  final Contents contents;

  SavedData(Path file, Contents contents) {
    this.file = file;
    this.contents = contents;
  }

  /** The saved data, and the journals of mounts that are gone, oldest first. */
  public static List<SavedData> list(Path stateFolder) throws IOException {
    List<SavedData> all = in(Journal.savedFolder(stateFolder));
    for (Path folder : JournalFolder.list(stateFolder)) {
      try (JournalFolder orphan = JournalFolder.claim(folder)) {
        if (orphan != null) {
          all.addAll(in(folder));
        }
      }
    }
    all.sort(Comparator.comparing(SavedData::time));
    return all;
  }

  /** Files that cannot be read are logged and left alone. One without a commit holds nothing. */
  static List<SavedData> in(Path folder) throws IOException {
    List<SavedData> all = new ArrayList<>();
    for (Path file : Private.list(folder, Format.SUFFIX)) {
      try {
        Contents contents = Contents.read(file);
        if (contents != null) {
          all.add(new SavedData(file, contents));
        } else if (!folder.endsWith(Journal.SAVED)) {
          Files.delete(file);
        } else {
          LOG.warn("{} is cut short", file);
        }
      } catch (IOException e) {
        LOG.warn("cannot read stored data: {}", e.getMessage());
      }
    }
    return all;
  }

  public String id() {
    String name = file.getFileName().toString();
    return name.substring(0, name.length() - Format.SUFFIX.length());
  }

  public ShareAddress share() {
    return target().share();
  }

  /** The path below the mounted folder. */
  public String path() {
    return target().path();
  }

  public Target target() {
    return contents.target();
  }

  public Commit commit() {
    return contents.commit();
  }

  /** Whether part of the stored file is unreadable, so that later writes may be missing. */
  public boolean isDamaged() {
    return contents.damaged();
  }

  public String reason() {
    String reason = commit().reason();
    if (isDamaged()) {
      return "the stored file is damaged, so later writes may be missing";
    }
    return reason.isEmpty() ? "in the journal; the next mount of the share delivers it" : reason;
  }

  public Instant time() {
    return Instant.ofEpochMilli(commit().time());
  }

  /** The length of the file as the program left it. */
  public long size() {
    return commit().size();
  }

  /** How many bytes are stored. */
  public long bytes() {
    return contents.ranges().size();
  }

  /** Whether the stored bytes are the whole file. */
  public boolean isWhole() {
    return contents.ranges().covers(new Range(0, size()));
  }

  /** Passes on the stored bytes, in buffers of at most {@code maxBytes} that the sink may keep. */
  public void read(int maxBytes, Sink sink) throws IOException {
    try (FileChannel channel = FileChannel.open(file)) {
      for (Contents.Piece piece : contents.latest()) {
        Range range = piece.range();
        for (long at = range.start(); at < range.end(); at += maxBytes) {
          ByteBuffer bytes = ByteBuffer.allocate((int) Math.min(maxBytes, range.end() - at));
          long position = piece.position() + at - range.start();
          while (bytes.hasRemaining()) {
            if (channel.read(bytes, position + bytes.position()) < 0) {
              throw new EOFException(file + " was cut short while it was read");
            }
          }
          sink.accept(at, bytes.flip());
        }
      }
    }
  }

  /**
   * Writes the stored ranges at their offsets. Over a copy of the remote file, that merges them.
   */
  public void export(Path target) throws IOException {
    try (FileChannel out =
        FileChannel.open(target, StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
      read(
          Format.MAX_DATA,
          (offset, bytes) -> {
            while (bytes.hasRemaining()) {
              out.write(bytes, offset + bytes.position());
            }
          });
      if (isWhole()) {
        out.truncate(size());
      }
      out.force(true);
    }
  }

  public void discard() throws IOException {
    Files.deleteIfExists(file);
  }
}
