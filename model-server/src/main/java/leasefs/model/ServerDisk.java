package leasefs.model;

import java.util.List;
import java.util.Optional;

/**
 * The share's folder, as a program on the server sees it. Paths are separated by {@code /}, and the
 * root's is empty. Letter case is ignored and kept. Changes heed no share mode and no lock, count
 * as flushed, and throw {@link IllegalArgumentException} where the paths do not allow them.
 */
public interface ServerDisk {
  /** A file or a folder under one of its names. Times are nanoseconds since 1970. */
  record DiskStat(
      String path,
      long serial,
      long fileId,
      boolean folder,
      long size,
      int links,
      boolean readOnly,
      boolean deletePending,
      long created,
      long modified,
      long changed) {}

  Optional<DiskStat> stat(String path);

  /** Every name but the root's, each folder before its entries, in the order of the names. */
  List<DiskStat> walk();

  /** A copy of a file's content. */
  byte[] read(String path);

  /** A copy of the content of a file that still has a name or an open. */
  Optional<byte[]> read(long serial);

  /** The sum of the files' sizes. */
  long used();

  /** From now on, a client's request that would raise {@link #used} above this gets DISK_FULL. */
  void setCapacity(long bytes);

  /** The next FLUSH gets DISK_FULL, and flushes nothing. */
  void failNextFlush();

  void createFolder(String path);

  /** Writes into a file, which it creates if need be. */
  void write(String path, long offset, byte[] data);

  void truncate(String path, long size);

  void setModified(String path, long nanos);

  /** Replaces a file that has the new name. */
  void rename(String from, String to);

  void link(String existing, String added);

  /** Removes a file's name, or an empty folder. */
  void delete(String path);
}
