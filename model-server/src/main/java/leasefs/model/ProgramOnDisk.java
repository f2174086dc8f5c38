package leasefs.model;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** What a program on the server sees of the store, and does to it. */
final class ProgramOnDisk implements ServerDisk {
  private final ServerRuntime runtime;
  private final ObjectStore store;
  private final CachingBreaks breaks;
  private final ChangeNotices notices;

  ProgramOnDisk(
      ServerRuntime runtime, ObjectStore store, CachingBreaks breaks, ChangeNotices notices) {
    this.runtime = runtime;
    this.store = store;
    this.breaks = breaks;
    this.notices = notices;
  }

  @Override
  public Optional<DiskStat> stat(String path) {
    return Optional.ofNullable(store.find(path)).map(ProgramOnDisk::describe);
  }

  @Override
  public List<DiskStat> walk() {
    List<DiskStat> found = new ArrayList<>();
    collect(store.root, found);
    return found;
  }

  @Override
  public byte[] read(String path) {
    return whole(file(path).file);
  }

  @Override
  public Optional<byte[]> read(long serial) {
    return Optional.ofNullable(store.file(serial)).map(ProgramOnDisk::whole);
  }

  @Override
  public long used() {
    return store.used();
  }

  @Override
  public void setCapacity(long bytes) {
    store.capacity = bytes;
  }

  @Override
  public void failNextFlush() {
    store.failsNextFlush = true;
  }

  @Override
  public void createFolder(String path) {
    change(() -> create(path, /* folder= */ true));
  }

  @Override
  public void write(String path, long offset, byte[] data) {
    check(offset >= 0, "a negative offset in", path);
    change(
        () -> {
          if (store.find(path) == null) {
            create(path, /* folder= */ false);
          }
          if (data.length > 0) {
            store.write(ServerEvent.LOCAL, file(path).file, offset, data.clone());
            written(file(path));
          }
        });
  }

  @Override
  public void truncate(String path, long size) {
    check(size >= 0, "a negative size for", path);
    change(
        () -> {
          store.resize(ServerEvent.LOCAL, file(path).file, size);
          written(file(path));
        });
  }

  @Override
  public void setModified(String path, long nanos) {
    change(
        () -> {
          StoredName name = existing(path);
          name.file.modified = nanos;
          name.file.noteChange(runtime.stamp());
          runtime.tell(new ServerEvent.MetadataSet(ServerEvent.LOCAL, name.file.serial));
          notices.modified(name, null, ChangeNotices.LAST_WRITE);
        });
  }

  @Override
  public void rename(String from, String to) {
    change(
        () -> {
          StoredName name = existing(from);
          ObjectStore.NamePlace slot = store.slot(to);
          StoredName target = slot.occupant();
          check(slot.folder() != name && !slot.folder().isBelow(name), "a move into", from);
          if (target != null && target != name) {
            check(!target.file.folder && !name.file.folder, "cannot replace", to);
            store.remove(ServerEvent.LOCAL, target);
          }
          StoredName old = new StoredName(name.file, name.parent, name.name);
          store.move(ServerEvent.LOCAL, name, slot);
          notices.moved(old, name, null);
        });
  }

  @Override
  public void link(String existing, String added) {
    change(
        () ->
            notices.linked(store.link(ServerEvent.LOCAL, file(existing).file, free(added)), null));
  }

  @Override
  public void delete(String path) {
    change(
        () -> {
          StoredName name = existing(path);
          check(name.parent != null && name.file.entries.isEmpty(), "cannot remove", path);
          store.remove(ServerEvent.LOCAL, name);
          notices.removed(name, null);
        });
  }

  private void change(Runnable change) {
    try {
      runtime.run(change);
    } catch (SmbRefusal refusal) {
      throw new IllegalArgumentException(refusal.getMessage(), refusal);
    }
  }

  private void create(String path, boolean folder) {
    notices.added(store.create(ServerEvent.LOCAL, free(path), folder), null);
  }

  private void written(StoredName name) {
    name.file.content.flush();
    name.file.noteWrite(runtime.stamp());
    if (runtime.has(ServerSwitch.LOCAL_CHANGES_BREAK_LEASES)) {
      breaks.breakReaders(name.file, null);
    }
    notices.modified(name, null, ChangeNotices.SIZE | ChangeNotices.LAST_WRITE);
  }

  private StoredName existing(String path) {
    StoredName name = store.find(path);
    if (name == null) {
      throw new IllegalArgumentException("nothing at /" + path);
    }
    return name;
  }

  private StoredName file(String path) {
    StoredName name = existing(path);
    check(!name.file.folder, "a folder at", path);
    return name;
  }

  private ObjectStore.NamePlace free(String path) {
    ObjectStore.NamePlace slot = store.slot(path);
    check(slot.occupant() == null, "already something at", path);
    return slot;
  }

  private static void check(boolean allowed, String problem, String path) {
    if (!allowed) {
      throw new IllegalArgumentException(problem + " /" + path);
    }
  }

  private static byte[] whole(StoredFile file) {
    return file.content.read(0, file.content.size());
  }

  private static void collect(StoredName folder, List<DiskStat> found) {
    for (StoredName entry : folder.file.entries.values()) {
      found.add(describe(entry));
      collect(entry, found);
    }
  }

  private static DiskStat describe(StoredName name) {
    StoredFile file = name.file;
    return new DiskStat(
        name.path(),
        file.serial,
        file.fileId,
        file.folder,
        file.content.size(),
        file.names.size(),
        file.isReadOnly(),
        name.deletePending,
        file.birthTime(),
        file.modified,
        file.changed);
  }
}
