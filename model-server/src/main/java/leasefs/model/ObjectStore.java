package leasefs.model;

import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The volume: its tree of names, its file ids and its space. It knows nothing of clients. */
final class ObjectStore {
  /** Content lies in arrays, holes included, so a larger file counts as a full disk. */
  private static final int MAX_FILE_SIZE = 256 << 20;

  private static final long FIRST_CAPACITY = 1L << 30;
  private static final int MAX_NAME = 255;
  private static final String RESERVED = "\"*:<>?|\\";

  /** A name in a folder, which need not exist. */
  record NamePlace(StoredName folder, String name) {
    @Nullable StoredName occupant() {
      return name.isEmpty() ? folder : folder.child(name);
    }
  }

  final StoredName root;
  long capacity = FIRST_CAPACITY;
  boolean failsNextFlush;

  private final ServerRuntime runtime;

  /** Those with a name or an open, by serial number. */
  private final Map<Long, StoredFile> files = new LinkedHashMap<>();

  private final BitSet takenIds = new BitSet();
  private long lastSerial;

  ObjectStore(ServerRuntime runtime) {
    this.runtime = runtime;
    root = new StoredName(newFile(/* folder= */ true), null, "");
    root.file.names.add(root);
  }

  /** Walks to the path's folder. The root's slot has an empty name. */
  NamePlace slot(String path) {
    if (path.isEmpty()) {
      return new NamePlace(root, "");
    }
    String[] names = path.split("/", -1);
    for (String name : names) {
      SmbStatus.OBJECT_NAME_INVALID.when(!isValid(name));
    }
    StoredName folder = root;
    for (int i = 0; i < names.length - 1; i++) {
      folder = folder.child(names[i]);
      if (folder == null || !folder.file.folder) {
        throw SmbStatus.OBJECT_PATH_NOT_FOUND.refusal();
      }
    }
    return new NamePlace(folder, names[names.length - 1]);
  }

  @Nullable StoredName find(String path) {
    try {
      return slot(path).occupant();
    } catch (SmbRefusal noFolder) {
      return null;
    }
  }

  /** The name that a rename, link or delete through this open acts on, if there is one. */
  @Nullable StoredName nameOf(SmbOpen open) {
    if (runtime.has(ServerSwitch.ACTS_ON_STALE_PATHS)) {
      return find(open.path);
    }
    return open.name.isRemoved() ? null : open.name;
  }

  @Nullable StoredFile file(long serial) {
    return files.get(serial);
  }

  StoredName create(int connection, NamePlace slot, boolean folder) {
    StoredName name = add(newFile(folder), slot);
    runtime.tell(new ServerEvent.FileCreated(connection, name.file.serial, name.path(), folder));
    return name;
  }

  StoredName link(int connection, StoredFile file, NamePlace slot) {
    StoredName name = add(file, slot);
    runtime.tell(new ServerEvent.NameLinked(connection, file.serial, name.path()));
    return name;
  }

  void move(int connection, StoredName name, NamePlace slot) {
    String from = name.path();
    leaveFolder(name);
    name.parent = slot.folder();
    name.name = slot.name();
    enterFolder(name);
    runtime.tell(new ServerEvent.NameMoved(connection, name.file.serial, from, name.path()));
  }

  void remove(int connection, StoredName name) {
    leaveFolder(name);
    name.file.names.remove(name);
    release(name.file);
    runtime.tell(new ServerEvent.NameRemoved(connection, name.file.serial, name.path()));
  }

  /** Frees the file's id and space, if it has neither a name nor an open. */
  void release(StoredFile file) {
    if (file.names.isEmpty() && file.opens.isEmpty() && files.remove(file.serial) != null) {
      takenIds.clear((int) file.fileId);
    }
  }

  void write(int connection, StoredFile file, long offset, byte[] data) {
    makeRoom(connection, file, offset > MAX_FILE_SIZE ? offset : offset + data.length);
    file.content.write((int) offset, data);
    ByteBuffer written = ByteBuffer.wrap(data).asReadOnlyBuffer();
    runtime.tell(new ServerEvent.DataWritten(connection, file.serial, offset, written));
  }

  void resize(int connection, StoredFile file, long size) {
    makeRoom(connection, file, size);
    file.content.resize((int) size);
    runtime.tell(new ServerEvent.SizeSet(connection, file.serial, size));
  }

  void flush(StoredFile file) {
    boolean fails = failsNextFlush;
    failsNextFlush = false;
    SmbStatus.DISK_FULL.when(fails);
    file.content.flush();
  }

  long used() {
    long used = 0;
    for (StoredFile file : files.values()) {
      used += file.content.size();
    }
    return used;
  }

  void loseUnflushed() {
    for (StoredFile file : files.values()) {
      if (file.content.revert()) {
        runtime.tell(new ServerEvent.DataReverted(ServerEvent.LOCAL, file.serial));
      }
    }
  }

  private void makeRoom(int connection, StoredFile file, long end) {
    long growth = end - file.content.size();
    SmbStatus.DISK_FULL.when(end > MAX_FILE_SIZE);
    SmbStatus.DISK_FULL.when(
        growth > 0 && connection != ServerEvent.LOCAL && used() + growth > capacity);
  }

  private StoredFile newFile(boolean folder) {
    long serial = ++lastSerial;
    long fileId = runtime.has(ServerSwitch.REUSES_FILE_IDS) ? takenIds.nextClearBit(1) : serial;
    takenIds.set((int) fileId);
    StoredFile file = new StoredFile(serial, fileId, folder, runtime.stamp());
    file.birthStored = !runtime.has(ServerSwitch.FAKES_BIRTH_TIME);
    files.put(serial, file);
    return file;
  }

  private StoredName add(StoredFile file, NamePlace slot) {
    StoredName name = new StoredName(file, slot.folder(), slot.name());
    file.names.add(name);
    enterFolder(name);
    return name;
  }

  private void enterFolder(StoredName name) {
    changeFolder(name).put(StoredName.key(name.name), name);
  }

  private void leaveFolder(StoredName name) {
    changeFolder(name).remove(StoredName.key(name.name));
  }

  private Map<String, StoredName> changeFolder(StoredName name) {
    StoredFile folder = requireNonNull(name.parent).file;
    folder.noteWrite(runtime.stamp());
    name.file.noteChange(runtime.stamp());
    return folder.entries;
  }

  /** [MS-FSCC] 2.1.5.2. */
  private static boolean isValid(String name) {
    for (int i = 0; i < name.length(); i++) {
      if (name.charAt(i) < ' ' || RESERVED.indexOf(name.charAt(i)) >= 0) {
        return false;
      }
    }
    return !name.isEmpty() && name.length() <= MAX_NAME && !name.equals(".") && !name.equals("..");
  }
}
