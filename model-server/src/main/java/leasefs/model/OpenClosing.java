package leasefs.model;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.Objects;

/** CLOSE, and every other end of an open, [MS-SMB2] 3.3.5.10 and [MS-FSA] 2.1.5.5. */
final class OpenClosing {
  private static final int POSTQUERY_ATTRIB = 0x01;

  private final ServerRuntime runtime;
  private final OpenTable opens;
  private final ObjectStore store;
  private final ChangeNotices notices;
  private final WriteTimes times;
  private final LockCommand locks;
  private final FileFacts facts;

  OpenClosing(
      ServerRuntime runtime,
      OpenTable opens,
      ObjectStore store,
      ChangeNotices notices,
      WriteTimes times,
      LockCommand locks,
      FileFacts facts) {
    this.runtime = runtime;
    this.opens = opens;
    this.store = store;
    this.notices = notices;
    this.times = times;
    this.locks = locks;
    this.facts = facts;
  }

  SmbAnswer serve(SmbPart part) {
    FieldReader in = part.body();
    boolean asks = (in.u16() & POSTQUERY_ATTRIB) != 0;
    SmbOpen open = opens.named(part, in.skip(/* Reserved */ 4));
    SmbStatus status = close(open);
    status.when(status.isError());
    FieldWriter out = new FieldWriter().u16(60).u16(asks ? POSTQUERY_ATTRIB : 0);
    out.i32(/* Reserved */ 0);
    return SmbAnswer.success(
        asks ? facts.summaryOnDisk(out, open.name) : out.zeros(FileFacts.SUMMARY_SIZE));
  }

  /** The open ends in any case; an error tells why its name could not be deleted. */
  @CanIgnoreReturnValue
  SmbStatus close(SmbOpen open) {
    if (open.closed) {
      return SmbStatus.SUCCESS;
    }
    StoredName name = open.name;
    boolean deletes = name.deletePending || (open.deleteOnClose && name.file.entries.isEmpty());
    if (!deletes) {
      times.finish(open);
    } else if (open.deleteOnClose) {
      name.deletersParentKey = open.parentKey;
      runtime.tell(
          new ServerEvent.DeleteRequested(open.connection(), name.file.serial, name.path()));
    }
    forget(open);
    if (isOpen(name)) {
      name.deletePending = deletes;
    } else if (deletes) {
      return delete(open);
    }
    return SmbStatus.SUCCESS;
  }

  private SmbStatus delete(SmbOpen open) {
    StoredName name = store.nameOf(open);
    if (name == null) {
      return SmbStatus.OBJECT_NAME_NOT_FOUND;
    }
    if (!name.file.entries.isEmpty()) {
      return SmbStatus.DIRECTORY_NOT_EMPTY;
    }
    store.remove(open.connection(), name);
    if (!Objects.equals(open.parentKey, open.name.deletersParentKey)) {
      // Its client did not ask for the deletion, so it must hear of it like any other.
      open.parentKey = null;
    }
    notices.removed(name, open);
    return SmbStatus.SUCCESS;
  }

  /** Drops an open and leaves the disk as it is, as a crash does. */
  void forget(SmbOpen open) {
    open.closed = true;
    open.sessionId = 0;
    locks.releaseAll(open);
    opens.remove(open);
    if (!isOpen(open.name)) {
      open.name.deletePending = false;
      open.name.doomedPaths.clear();
    }
    CachingGrant grant = open.grant;
    if (grant != null
        && grant.pending != null
        && (grant.opens.isEmpty() || runtime.has(ServerSwitch.ANY_CLOSE_ENDS_BREAK))) {
      grant.pending = null;
      grant.state = 0;
      runtime.tell(new ServerEvent.BreakClosed(open.connection(), open.file.serial));
    }
    runtime.tell(new ServerEvent.HandleClosed(open.connection(), open.file.serial, open.id));
    store.release(open.file);
  }

  private static boolean isOpen(StoredName name) {
    return name.file.opens.stream().anyMatch(open -> open.name == name);
  }
}
