package leasefs.model;

import com.google.errorprone.annotations.CanIgnoreReturnValue;

/** A file's times, sizes and attributes, as the server tells them. */
final class FileFacts {
  static final int SUMMARY_SIZE = 52;
  static final int CLUSTER_SIZE = 4096;

  private final ServerRuntime runtime;

  FileFacts(ServerRuntime runtime) {
    this.runtime = runtime;
  }

  static long allocated(StoredFile file) {
    return (file.content.size() + CLUSTER_SIZE - 1L) / CLUSTER_SIZE * CLUSTER_SIZE;
  }

  static int attributes(StoredName name) {
    int bits = name.file.attributes | (name.file.folder ? StoredFile.DIRECTORY : 0);
    return bits == 0 ? StoredFile.NORMAL : bits;
  }

  /** The four times, [MS-FSCC] 2.4.7. */
  @CanIgnoreReturnValue
  FieldWriter times(FieldWriter out, StoredFile file) {
    return times(out, file, shownWriteTime(file));
  }

  /** Times, sizes and attributes in the order of a CREATE's reply. */
  FieldWriter summary(FieldWriter out, StoredName name) {
    return sizes(times(out, name.file), name);
  }

  /** The same for a CLOSE, which tells the time on the disk even if others hold the file open. */
  FieldWriter summaryOnDisk(FieldWriter out, StoredName name) {
    return sizes(times(out, name.file, name.file.modified), name);
  }

  private FieldWriter times(FieldWriter out, StoredFile file, long modified) {
    out.time(file.birthTime()).time(file.accessed).time(modified);
    return out.time(runtime.has(ServerSwitch.CHANGE_TIME_IS_WRITE_TIME) ? modified : file.changed);
  }

  private static FieldWriter sizes(FieldWriter out, StoredName name) {
    return out.i64(allocated(name.file)).i64(name.file.content.size()).i32(attributes(name));
  }

  private long shownWriteTime(StoredFile file) {
    if (file.folder || file.opens.isEmpty() || !runtime.has(ServerSwitch.DELAYS_WRITE_TIME)) {
      return file.modified;
    }
    return file.stickyModified == null ? file.shownModified : file.stickyModified;
  }
}
