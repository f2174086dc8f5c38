package leasefs.redirector.journal;

import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.zip.CRC32C;
import leasefs.cache.Range;
import leasefs.cache.RangeSet;
import org.jspecify.annotations.Nullable;

/**
 * What a stored file says, up to its last whole commit.
 *
 * @param pieces the data records, oldest first
 * @param ranges what is still to be delivered
 * @param length how much of the stored file this covers
 * @param damaged whether a bad record was met, as opposed to an end that a crash cut short
 */
record Contents(
    Target target,
    Commit commit,
    List<Piece> pieces,
    RangeSet ranges,
    long length,
    boolean damaged) {

  /** A range of the remote file, and where its bytes start in the stored one. */
  record Piece(Range range, long position) {}

  /**
   * What is to be delivered, by rising offset. Bytes that a later record overwrites are left out:
   * the server may have that record already, and a delivery can be cut short.
   */
  List<Piece> latest() {
    List<Piece> latest = new ArrayList<>();
    RangeSet left = new RangeSet();
    ranges.ranges().forEach(left::add);
    for (int i = pieces.size() - 1; i >= 0; i--) {
      Piece piece = pieces.get(i);
      for (Range part : left.within(piece.range)) {
        latest.add(new Piece(part, piece.position + part.start() - piece.range.start()));
      }
      left.remove(piece.range);
    }
    latest.sort(Comparator.comparingLong(piece -> piece.range.start()));
    return latest;
  }

  /** Reads a stored file. Null means that it was cut short before its first commit. */
  static @Nullable Contents read(Path file) throws IOException {
    Parser parser = new Parser();
    try (DataInputStream in =
        new DataInputStream(new BufferedInputStream(Files.newInputStream(file)))) {
      byte[] magic = new byte[Format.MAGIC.length];
      in.readFully(magic);
      int version = in.readInt();
      if (!Arrays.equals(magic, Format.MAGIC)) {
        throw new IOException(file + " is not a file of leasefs, or is damaged");
      }
      if (version != Format.VERSION) {
        throw new IOException(file + " has format " + version + ", which needs a newer leasefs");
      }
      while (parser.next(in)) {}
    } catch (EOFException e) {
      return parser.result(false);
    }
    Contents contents = parser.result(true);
    if (contents == null) {
      throw new IOException(file + " is damaged");
    }
    return contents;
  }

  private static final class Parser {
    private final List<Piece> pieces = new ArrayList<>();
    private final RangeSet ranges = new RangeSet();
    private final List<Runnable> uncommitted = new ArrayList<>();
    private @Nullable Target target;
    private @Nullable Commit commit;
    private long position = Format.PREAMBLE;
    private long committed;

    /** Takes one record, or returns false for a bad one. */
    boolean next(DataInputStream in) throws IOException {
      int length = in.readInt();
      if (in.readInt() != ~length || length <= 0 || length > Format.MAX_BODY) {
        return false;
      }
      byte[] body = new byte[length];
      in.readFully(body);
      CRC32C crc = new CRC32C();
      crc.update(body);
      if (in.readInt() != (int) crc.getValue()) {
        return false;
      }
      long start = position + Format.RECORD_HEAD;
      position = start + length + Integer.BYTES;
      try {
        return take(ByteBuffer.wrap(body), start);
      } catch (BufferUnderflowException e) {
        return false;
      }
    }

    private boolean take(ByteBuffer body, long start) {
      switch (body.get()) {
        case Format.TARGET -> {
          if (target != null) {
            return false;
          }
          target = Format.decodeTarget(body);
        }
        case Format.DATA -> {
          long offset = body.getLong();
          Range range = new Range(offset, offset + body.remaining());
          uncommitted.add(() -> pieces.add(new Piece(range, start + Format.DATA_HEAD)));
          uncommitted.add(() -> ranges.add(range));
          return offset >= 0 && range.end() >= offset;
        }
        case Format.DELIVERED -> {
          Range range = new Range(body.getLong(), body.getLong());
          uncommitted.add(() -> ranges.remove(range));
          return range.start() >= 0 && range.end() >= range.start();
        }
        case Format.COMMIT -> {
          Commit next = Format.decodeCommit(body);
          if (target == null || next.size() < 0) {
            return false;
          }
          commit = next;
          uncommitted.forEach(Runnable::run);
          uncommitted.clear();
          committed = position;
        }
        default -> {
          return false;
        }
      }
      return true;
    }

    @Nullable Contents result(boolean damaged) {
      return target == null || commit == null
          ? null
          : new Contents(target, commit, pieces, ranges, committed, damaged);
    }
  }
}
