package leasefs.model;

import java.util.HashSet;
import java.util.Locale;
import java.util.Set;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** A link, [MS-FSA] 2.1.1.4: one name of a file. It stays the same object through a rename. */
final class StoredName {
  final StoredFile file;

  /** Null for the root. */
  @Nullable StoredName parent;

  String name;
  boolean deletePending;

  /** The parent lease key of the open that asked for the deletion. */
  @Nullable UUID deletersParentKey;

  /** With {@link ServerSwitch#MISSES_RENAMED_NAME}: until when the next open misses it. */
  long missedUntil = Long.MIN_VALUE;

  /** With {@link ServerSwitch#POSIX_RENAME}: paths that it left while it was to be deleted. */
  final Set<String> doomedPaths = new HashSet<>();

  StoredName(StoredFile file, @Nullable StoredName parent, String name) {
    this.file = file;
    this.parent = parent;
    this.name = name;
  }

  static String key(String name) {
    return name.toUpperCase(Locale.ROOT);
  }

  /** Where it is, or was when it was removed. */
  String path() {
    return parent == null ? "" : parent.pathOf(name);
  }

  String pathOf(String entry) {
    return parent == null ? entry : path() + "/" + entry;
  }

  @Nullable StoredName child(String entry) {
    return file.entries.get(key(entry));
  }

  boolean isRemoved() {
    return !file.names.contains(this);
  }

  boolean isBelow(StoredName folder) {
    return parent != null && (parent == folder || parent.isBelow(folder));
  }
}
