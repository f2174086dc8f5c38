package leasefs.model;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Deleting, renaming and linking through an open, [MS-FSA] 2.1.5.15. */
final class NameChanges {
  /** About as long as a real open takes. */
  private static final Duration MISSED_FOR = Duration.ofMillis(1);

  private final ServerRuntime runtime;
  private final OpenTable opens;
  private final ObjectStore store;
  private final CachingBreaks breaks;
  private final ChangeNotices notices;

  NameChanges(
      ServerRuntime runtime,
      OpenTable opens,
      ObjectStore store,
      CachingBreaks breaks,
      ChangeNotices notices) {
    this.runtime = runtime;
    this.opens = opens;
    this.store = store;
    this.breaks = breaks;
    this.notices = notices;
  }

  /** False if it must wait for a break. */
  boolean setDeletePending(SmbOpen open, boolean pending) {
    open.require(SmbOpen.DELETE);
    if (pending) {
      SmbStatus.CANNOT_DELETE.when(open.file.isReadOnly());
      SmbStatus.ACCESS_DENIED.when(open.name.parent == null);
      SmbStatus.DIRECTORY_NOT_EMPTY.when(!open.file.entries.isEmpty());
      if (breaksHandles() && breaks.breakHandles(open.file, open.grant)) {
        return false;
      }
      runtime.tell(
          new ServerEvent.DeleteRequested(open.connection(), open.file.serial, open.name.path()));
    }
    open.name.deletePending = pending;
    open.name.deletersParentKey = open.parentKey;
    return true;
  }

  /** False if it must wait for a break. */
  boolean rename(SmbOpen open, boolean replaces, String path) {
    open.require(SmbOpen.DELETE | (isPosix() ? SmbOpen.WRITE_ATTRIBUTES : 0));
    StoredName name = nameOf(open);
    ObjectStore.NamePlace slot = store.slot(path);
    SmbStatus.ACCESS_DENIED.when(name.parent == null);
    SmbStatus.OBJECT_NAME_INVALID.when(path.isEmpty());
    if (mustWait(open, inTheWay(name, replaces ? other(slot, name) : null))) {
      return false;
    }
    StoredName target = other(slot, name);
    SmbStatus.OBJECT_NAME_COLLISION.when(target != null && !replaces);
    SmbStatus.ACCESS_DENIED.when(
        inTheWay(name, target).stream().anyMatch(other -> isHeeded(other, open)));
    SmbStatus.SHARING_VIOLATION.when(
        slot.folder().file.opens.stream()
            .anyMatch(other -> (other.access & SmbOpen.DELETE) != 0 && isHeeded(other, open)));
    SmbStatus.INVALID_PARAMETER.when(slot.folder() == name || slot.folder().isBelow(name));
    if (slot.folder() == name.parent && slot.name().equals(name.name)) {
      return true;
    }
    if (target != null) {
      checkReplaceable(name, target);
      store.remove(open.connection(), target);
      if (runtime.has(ServerSwitch.MISSES_RENAMED_NAME) && (runtime.random() & 1) == 0) {
        name.missedUntil = runtime.now() + MISSED_FOR.toNanos();
      }
    }
    StoredName old = new StoredName(name.file, name.parent, name.name);
    store.move(open.connection(), name, slot);
    for (SmbOpen other : open.file.opens) {
      other.path = other.name == open.name ? name.path() : other.path;
    }
    if (isPosix()) {
      if (open.name.deletePending) {
        open.name.doomedPaths.add(old.path());
      }
      open.name.deletePending = open.name.doomedPaths.remove(open.path);
    }
    notices.moved(old, name, open);
    return true;
  }

  void link(SmbOpen open, String path) {

    ObjectStore.NamePlace slot = store.slot(path);
    StoredFile file = nameOf(open).file;
    SmbStatus.FILE_IS_A_DIRECTORY.when(file.folder);
    SmbStatus.OBJECT_NAME_COLLISION.when(slot.occupant() != null);
    notices.linked(store.link(open.connection(), file, slot), open);
  }

  private StoredName nameOf(SmbOpen open) {
    StoredName name = store.nameOf(open);
    if (name == null) {
      throw SmbStatus.OBJECT_NAME_NOT_FOUND.refusal();
    }
    return name;
  }

  private void checkReplaceable(StoredName name, StoredName target) {
    if (isPosix()) {
      SmbStatus.OBJECT_NAME_COLLISION.when(target.file.folder != name.file.folder);
      SmbStatus.DIRECTORY_NOT_EMPTY.when(!target.file.entries.isEmpty());
    } else {
      SmbStatus.ACCESS_DENIED.when(target.file.folder || target.file.isReadOnly());
    }
  }

  /** Every server breaks the file's own leases for a renamer that holds a lease itself. */
  private boolean mustWait(SmbOpen open, List<SmbOpen> inTheWay) {
    boolean leased = open.grant != null && open.grant.isLease();
    boolean waits = (leased || breaksHandles()) && breaks.breakHandles(open.file, open.grant);
    if (breaksHandles()) {
      for (SmbOpen other : inTheWay) {
        waits |=
            other.name.isBelow(open.name)
                ? breaks.breakHandlesBelow(other.file, open.grant)
                : breaks.breakHandles(other.file, open.grant);
      }
    }
    return waits;
  }

  /** The opens of the file to be replaced, and those below the folder to be renamed. */
  private List<SmbOpen> inTheWay(StoredName name, @Nullable StoredName target) {
    List<SmbOpen> found = new ArrayList<>(target == null ? List.of() : target.file.opens);
    if (name.file.folder) {
      opens.all().stream().filter(open -> open.name.isBelow(name)).forEach(found::add);
    }
    return found;
  }

  private boolean isHeeded(SmbOpen other, SmbOpen renamer) {
    return !isPosix()
        || (!other.isDisconnected() && other.channel.clientGuid.equals(renamer.channel.clientGuid));
  }

  private static @Nullable StoredName other(ObjectStore.NamePlace slot, StoredName name) {
    return slot.occupant() == name ? null : slot.occupant();
  }

  private boolean isPosix() {
    return runtime.has(ServerSwitch.POSIX_RENAME);
  }

  private boolean breaksHandles() {
    return runtime.has(ServerSwitch.NAMING_BREAKS_HANDLE_CACHING);
  }
}
