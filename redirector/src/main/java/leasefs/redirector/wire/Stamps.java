package leasefs.redirector.wire;

import java.net.ProtocolException;

/** The four times that open every description of a file, [MS-FSCC] 2.4.7. */
record Stamps(long created, long accessed, long modified, long changed) {
  // [MS-FSCC] 2.6 and 2.1.2.1
  private static final int READ_ONLY = 0x01;
  private static final int DIRECTORY = 0x10;
  private static final int REPARSE_POINT = 0x400;
  private static final int TAG_DFS = 0x8000000A;

  /** Like 0, this says that the file system has no id for a file, [MS-FSCC] 2.1.9. */
  private static final long NO_FILE_ID = -1;

  static Stamps read(In in) throws ProtocolException {
    return new Stamps(time(in), time(in), time(in), time(in));
  }

  /** Reads times, sizes and attributes as a create and a close give them, [MS-SMB2] 2.2.14. */
  static FileInfo readOpenInfo(In in, long fileId) throws ProtocolException {
    Stamps stamps = read(in);
    long allocated = in.amount();
    long size = in.amount();
    return stamps.describe(fileId, size, allocated, /* links= */ 0, in.i32(), /* reparseTag= */ 0);
  }

  FileInfo describe(
      long fileId, long size, long allocated, int links, int attributes, int reparseTag) {
    return new FileInfo(
        fileId == NO_FILE_ID ? 0 : fileId,
        size,
        allocated,
        links,
        (attributes & DIRECTORY) != 0,
        (attributes & READ_ONLY) != 0,
        (attributes & REPARSE_POINT) != 0 && reparseTag == TAG_DFS,
        attributes,
        created,
        accessed,
        modified,
        changed);
  }

  private static long time(In in) throws ProtocolException {
    return Times.toNanos(in.i64());
  }
}
