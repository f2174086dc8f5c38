package leasefs.model;

import static java.nio.charset.StandardCharsets.UTF_16LE;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Tells watchers of changes, [MS-SMB2] 3.3.5.19 and [MS-FSA] 2.1.4.1, and breaks the leases on the
 * changed folder. A change whose cause is null comes from a program on the server.
 */
final class ChangeNotices {
  // The filter, [MS-SMB2] 2.2.35
  static final int ATTRIBUTES = 0x04;
  static final int SIZE = 0x08;
  static final int LAST_WRITE = 0x10;
  static final int LAST_ACCESS = 0x20;
  static final int CREATION = 0x40;
  static final int EA = 0x80;
  private static final int FILE_NAME = 0x01;
  private static final int DIR_NAME = 0x02;

  // [MS-FSCC] 2.7.1
  private static final int ADDED = 1;
  private static final int REMOVED = 2;
  private static final int MODIFIED = 3;
  private static final int RENAMED_OLD_NAME = 4;
  private static final int RENAMED_NEW_NAME = 5;

  private static final int WATCH_TREE = 0x01;

  /** A watcher that falls further behind is told to list again. */
  private static final int MAX_NOTICES = 1000;

  private static final Duration REPEAT_DELAY = Duration.ofMillis(100);

  private record Notice(int action, String path) {}

  /** An open's watch, which lasts from its first CHANGE_NOTIFY to its close. */
  static final class Watcher {

    private final int filter;
    private final boolean recursive;
    private final List<Notice> notices = new ArrayList<>();

    private Watcher(int filter, boolean recursive) {
      this.filter = filter;
      this.recursive = recursive;
    }

    private void add(Notice notice) {
      boolean repeats = !notices.isEmpty() && notices.get(notices.size() - 1).equals(notice);
      if (!repeats && notices.size() <= MAX_NOTICES) {
        notices.add(notice);
      }
    }
  }

  private final ServerRuntime runtime;
  private final OpenTable opens;
  private final CachingBreaks breaks;

  ChangeNotices(ServerRuntime runtime, OpenTable opens, CachingBreaks breaks) {
    this.runtime = runtime;
    this.opens = opens;
    this.breaks = breaks;
  }

  SmbAnswer serve(SmbPart part) {
    FieldReader in = part.body();
    boolean recursive = (in.u16() & WATCH_TREE) != 0;
    int room = part.payload(in.i32());
    SmbOpen open = opens.named(part, in);
    SmbStatus.NOT_SUPPORTED.when(!runtime.has(ServerSwitch.NOTIFICATIONS));
    SmbStatus.INVALID_PARAMETER.when(!open.file.folder);
    open.require(SmbOpen.READ_DATA);
    if (open.watcher == null) {
      open.watcher = new Watcher(in.i32(), recursive);
    }
    List<Notice> notices = open.watcher.notices;
    if (notices.isEmpty()) {
      SmbStatus.DELETE_PENDING.when(open.name.deletePending);
      return SmbAnswer.WAITS;
    }
    FieldWriter out = new FieldWriter();
    for (Notice notice : notices) {
      byte[] path = notice.path().replace('/', '\\').getBytes(UTF_16LE);
      out.entry(Integer.BYTES).i32(notice.action()).i32(path.length).bytes(path);
    }
    boolean overflows = notices.size() > MAX_NOTICES || out.size() > room;
    notices.clear();
    SmbStatus.NOTIFY_ENUM_DIR.when(overflows);
    return SmbAnswer.output(SmbStatus.SUCCESS, out.toBytes());
  }

  void added(StoredName name, @Nullable SmbOpen cause) {
    tell(name, ADDED, nameFilter(name), cause == null);
    if (cause != null && runtime.has(ServerSwitch.ADDS_MODIFIED_NOTICES)) {
      tell(name, MODIFIED, ATTRIBUTES, /* onlyOnDisk= */ true);
    }
    entryChanged(name, cause);
  }

  void linked(StoredName name, @Nullable SmbOpen cause) {
    tell(name, ADDED, FILE_NAME, /* onlyOnDisk= */ true);
    entryChanged(name, cause);
  }

  void removed(StoredName name, @Nullable SmbOpen cause) {
    tell(name, REMOVED, nameFilter(name), cause == null);
    entryChanged(name, cause);
  }

  /** {@code old} stands for the name as it was. */
  void moved(StoredName old, StoredName name, @Nullable SmbOpen cause) {
    boolean sameFolder = old.parent == name.parent;
    tell(old, sameFolder ? RENAMED_OLD_NAME : REMOVED, nameFilter(name), cause == null);
    tell(name, sameFolder ? RENAMED_NEW_NAME : ADDED, nameFilter(name), cause == null);
    if (cause != null && !name.file.folder && runtime.has(ServerSwitch.ADDS_MODIFIED_NOTICES)) {
      tell(name, MODIFIED, ATTRIBUTES, /* onlyOnDisk= */ false);
    }
    entryChanged(old, cause);
    entryChanged(name, cause);
  }

  void modified(StoredName name, @Nullable SmbOpen cause, int filter) {
    if (!name.isRemoved()) {
      tell(name, MODIFIED, filter, cause == null || filter == EA);
      entryChanged(name, cause);
    }
  }

  /** The folder's leases are broken only when the writer closes. */
  void written(StoredName name, SmbOpen cause) {
    if (!name.isRemoved()) {
      tell(name, MODIFIED, SIZE | LAST_WRITE, /* onlyOnDisk= */ true);
    }
  }

  /** Breaks the leases on the name's folder. */
  void entryChanged(StoredName name, @Nullable SmbOpen cause) {
    if (name.parent != null
        && (cause != null || runtime.has(ServerSwitch.LOCAL_CHANGES_BREAK_LEASES))) {
      breaks.breakFolder(name.parent.file, cause);
    }
  }

  /**
   * @param onlyOnDisk whether a server that misses deep changes learns of this one only from its
   *     kernel, which watches no more than the folder itself
   */
  private void tell(StoredName name, int action, int filter, boolean onlyOnDisk) {
    boolean reachesUp = !onlyOnDisk || !runtime.has(ServerSwitch.MISSES_DEEP_CHANGES);
    String path = name.name;
    for (StoredName folder = name.parent; folder != null; folder = folder.parent) {
      boolean direct = folder == name.parent;
      List<Watcher> watchers = watchersOf(folder);
      for (Watcher watcher : watchers) {
        if ((watcher.filter & filter) != 0 && (direct || (watcher.recursive && reachesUp))) {
          Notice notice = new Notice(action, path);
          watcher.add(notice);
          if (direct && action != RENAMED_OLD_NAME && watchers.size() > 1) {
            repeat(watcher, notice);
          }
        }
      }
      path = folder.name + "/" + path;
    }
  }

  private void repeat(Watcher watcher, Notice notice) {
    if (runtime.has(ServerSwitch.REPEATS_NOTICES)) {
      boolean late = notice.action() == REMOVED && (runtime.random() & 1) == 0;
      runtime.runAfter(late ? REPEAT_DELAY : Duration.ZERO, () -> watcher.add(notice));
    }
  }

  private static List<Watcher> watchersOf(StoredName folder) {
    List<Watcher> watchers = new ArrayList<>();
    for (SmbOpen open : folder.file.opens) {
      if (open.watcher != null) {
        watchers.add(open.watcher);
      }
    }
    return watchers;
  }

  private static int nameFilter(StoredName name) {
    return name.file.folder ? DIR_NAME : FILE_NAME;
  }
}
