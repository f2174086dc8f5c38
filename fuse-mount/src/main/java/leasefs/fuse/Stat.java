package leasefs.fuse;

import static leasefs.fuse.Native.MEMORY;

import jnr.ffi.Struct;
import leasefs.redirector.Attributes;
import leasefs.redirector.Node;
import ru.serce.jnrfuse.struct.FileStat;
import ru.serce.jnrfuse.struct.Timespec;

/** Reads and writes {@code struct stat}, whose layout on this processor jnr-fuse knows. */
final class Stat {
  static final int WRITE_BITS = 0222;
  static final int EXECUTE_BITS = 0111;

  private static final FileStat SHAPE = new FileStat(jnr.ffi.Runtime.getSystemRuntime());
  static final int SIZE = Struct.size(SHAPE);

  private static final long INODE = SHAPE.st_ino.offset();
  private static final long MODE = SHAPE.st_mode.offset();
  private static final long LINKS = SHAPE.st_nlink.offset();
  private static final long UID = SHAPE.st_uid.offset();
  private static final long GID = SHAPE.st_gid.offset();
  private static final long LENGTH = SHAPE.st_size.offset();
  private static final long BLOCK_SIZE = SHAPE.st_blksize.offset();
  private static final long BLOCKS = SHAPE.st_blocks.offset();
  private static final long ACCESSED = offsetOf(SHAPE.st_atim);
  private static final long MODIFIED = offsetOf(SHAPE.st_mtim);
  private static final long CHANGED = offsetOf(SHAPE.st_ctim);

  /** Programs size their buffers by this, and each write is a trip through the kernel. */
  private static final int PREFERRED_IO = 128 * 1024;

  private static final int SECTOR = 512;
  private static final long SECOND = 1_000_000_000;

  private final MountOptions options;

  Stat(MountOptions options) {
    this.options = options;
  }

  /** Fills a zeroed struct. Fields of 32 or 64 bits are written as ints: both are little-endian. */
  void write(long stat, Node node, Attributes attributes) {
    MEMORY.putLong(stat + INODE, node.inode());
    MEMORY.putInt(stat + MODE, typeOf(node) | permissions(node, attributes));
    MEMORY.putInt(stat + LINKS, attributes.links());
    MEMORY.putInt(stat + UID, options.uid());
    MEMORY.putInt(stat + GID, options.gid());
    MEMORY.putLong(stat + LENGTH, attributes.size());
    MEMORY.putInt(stat + BLOCK_SIZE, PREFERRED_IO);
    MEMORY.putLong(stat + BLOCKS, (attributes.allocated() + SECTOR - 1) / SECTOR);
    writeTime(stat + ACCESSED, attributes.accessed());
    writeTime(stat + MODIFIED, attributes.modified());
    writeTime(stat + CHANGED, attributes.changed());
  }

  /** Writes only what a folder's entry shows. */
  static void writeIdentity(long stat, Node node) {
    MEMORY.putLong(stat + INODE, node.inode());
    MEMORY.putInt(stat + MODE, typeOf(node));
  }

  int permissions(Node node, Attributes attributes) {
    return switch (node.kind()) {
      case FILE -> options.fileMode() & (attributes.readOnly() ? 0777 & ~WRITE_BITS : 0777);
      case FOLDER -> options.folderMode() & 07777;
      case SYMLINK -> 0777;
    };
  }

  static boolean isRegular(int mode) {
    return (mode & FileStat.S_IFMT) == FileStat.S_IFREG;
  }

  static boolean isReadOnly(int mode) {
    return (mode & WRITE_BITS) == 0;
  }

  static int mode(long stat) {
    return MEMORY.getInt(stat + MODE);
  }

  static int uid(long stat) {
    return MEMORY.getInt(stat + UID);
  }

  static int gid(long stat) {
    return MEMORY.getInt(stat + GID);
  }

  static long size(long stat) {
    return MEMORY.getLong(stat + LENGTH);
  }

  static long accessed(long stat) {
    return readTime(stat + ACCESSED);
  }

  static long modified(long stat) {
    return readTime(stat + MODIFIED);
  }

  private static int typeOf(Node node) {
    return switch (node.kind()) {
      case FILE -> FileStat.S_IFREG;
      case FOLDER -> FileStat.S_IFDIR;
      case SYMLINK -> FileStat.S_IFLNK;
    };
  }

  private static long offsetOf(Timespec time) {
    return time.tv_sec.offset();
  }

  private static void writeTime(long timespec, long nanos) {
    MEMORY.putLong(timespec, Math.floorDiv(nanos, SECOND));
    MEMORY.putLong(timespec + Native.WORD, Math.floorMod(nanos, SECOND));
  }

  /** A time beyond what a long holds in nanoseconds becomes the nearest that it does. */
  private static long readTime(long timespec) {
    long limit = Long.MAX_VALUE / SECOND - 1;
    long seconds = Math.max(-limit, Math.min(limit, MEMORY.getLong(timespec)));
    return seconds * SECOND + MEMORY.getLong(timespec + Native.WORD);
  }
}
