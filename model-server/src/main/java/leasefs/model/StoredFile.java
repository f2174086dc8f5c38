package leasefs.model;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** A file or a folder, [MS-FSA] 2.1.1.3. Times are nanoseconds since 1970. */
final class StoredFile {
  // [MS-FSCC] 2.6
  static final int READ_ONLY = 0x01;
  static final int HIDDEN = 0x02;
  static final int DIRECTORY = 0x10;
  static final int ARCHIVE = 0x20;
  static final int NORMAL = 0x80;
  static final int SPARSE = 0x200;

  final long serial;
  final long fileId;
  final boolean folder;
  final StoredContent content = new StoredContent();

  /** A folder's entries, by their names in upper case. */
  final NavigableMap<String, StoredName> entries = new TreeMap<>();

  final List<StoredName> names = new ArrayList<>(1);
  final List<SmbOpen> opens = new ArrayList<>();
  final List<LockCommand.GrantedLock> locks = new ArrayList<>();
  final Map<String, byte[]> extendedAttributes = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);

  int attributes;
  long created;
  long accessed;
  long modified;
  long changed;

  /** Whether {@link #created} is on the disk. A server that fakes it stores it with attributes. */
  boolean birthStored;

  /** With {@link ServerSwitch#DELAYS_WRITE_TIME}: the write time shown while the file is open. */
  long shownModified;

  /** The same, if a client has set one since the first open. It hides the other. */
  @Nullable Long stickyModified;

  /** Counts the changes on the disk. */
  long version;

  StoredFile(long serial, long fileId, boolean folder, long now) {
    this.serial = serial;
    this.fileId = fileId;
    this.folder = folder;
    created = now;
    accessed = now;
    modified = now;
    changed = now;
  }

  boolean isReadOnly() {
    return (attributes & READ_ONLY) != 0;
  }

  long birthTime() {
    return birthStored ? created : Math.min(accessed, Math.min(modified, changed));
  }

  void setAttributes(int bits) {
    created = birthTime();
    birthStored = true;
    attributes = bits;
  }

  void noteChange(long now) {
    changed = now;
    version++;
  }

  void noteWrite(long now) {
    modified = now;
    noteChange(now);
  }
}
