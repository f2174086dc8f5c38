package leasefs.model;

import java.time.Duration;

/**
 * When a write moves the write time, and who hears of it.
 *
 * <p>By [MS-FSA] 2.1.4.17 it moves at once, unless a time was set through the same handle. With
 * {@link ServerSwitch#DELAYS_WRITE_TIME} the disk's time moves with every write, but an open file
 * shows a time of its own: that moves 2 s after a handle's first write and at its close, and a time
 * that any client has set hides it.
 */
final class WriteTimes {
  private static final Duration DELAY = Duration.ofSeconds(2);

  /** What one open has done to the time. */
  static final class OfOpen {
    private boolean set;
    private boolean written;
    private boolean timerUsed;
    private boolean timerRuns;
    private boolean dueAtClose;
  }

  private final ServerRuntime runtime;
  private final ChangeNotices notices;

  WriteTimes(ServerRuntime runtime, ChangeNotices notices) {
    this.runtime = runtime;
    this.notices = notices;
  }

  /** Before an open joins those of the file. */
  static void opening(StoredFile file) {
    if (file.opens.isEmpty()) {
      file.shownModified = file.modified;
      file.stickyModified = null;
    }
  }

  void written(SmbOpen open) {
    OfOpen times = open.times;
    writtenOnDisk(open);
    times.written = true;
    if (delays() && !times.set) {
      times.dueAtClose = true;
      if (!times.timerUsed) {
        times.timerUsed = true;
        times.timerRuns = true;
        runtime.runAfter(DELAY, () -> timerEnded(open));
      }
    }
  }

  void writtenOnDisk(SmbOpen open) {
    stampDisk(open);
    notices.written(open.name, open);
  }

  void resized(SmbOpen open) {
    stampDisk(open);
    showNow(open);
    notices.modified(open.name, open, ChangeNotices.SIZE | ChangeNotices.LAST_WRITE);
  }

  /** A client sets the write time. */
  void set(SmbOpen open, long time) {
    open.file.modified = time;
    open.file.stickyModified = time;
    open.times.set = true;
    open.times.timerRuns = false;
  }

  /** Setting anything through a handle that has written brings its delayed time forward. */
  void catchUp(SmbOpen open) {
    if (delays() && open.times.written && !open.times.set) {
      open.file.noteWrite(runtime.stamp());
      showNow(open);
      notices.modified(open.name, open, ChangeNotices.LAST_WRITE);
    }
  }

  /** At a close, or when a durable open is disconnected. */
  void finish(SmbOpen open) {
    OfOpen times = open.times;
    StoredFile file = open.file;
    times.timerRuns = false;
    if (delays() && !file.folder && (times.set || times.dueAtClose)) {
      Long sticky = file.stickyModified;
      long time = times.set && sticky != null ? sticky : runtime.stamp();
      boolean moves = file.modified != time;
      file.modified = time;
      file.shownModified = time;
      file.stickyModified = sticky == null ? null : time;
      times.dueAtClose = false;
      if (moves) {
        file.noteChange(runtime.stamp());
        notices.modified(open.name, open, ChangeNotices.LAST_WRITE);
      }
    }
    if (times.written) {
      notices.entryChanged(open.name, open);
    }
  }

  private void stampDisk(SmbOpen open) {
    StoredFile file = open.file;
    if ((file.attributes & StoredFile.ARCHIVE) == 0) {
      file.setAttributes(file.attributes | StoredFile.ARCHIVE);
    }
    if (open.times.set && !delays()) {
      file.noteChange(runtime.stamp());
    } else {
      file.noteWrite(runtime.stamp());
    }
  }

  private void showNow(SmbOpen open) {
    if (!open.times.set) {
      open.file.shownModified = runtime.stamp();
      open.times.timerUsed = true;
      open.times.timerRuns = false;
      open.times.dueAtClose = false;
    }
  }

  private void timerEnded(SmbOpen open) {
    if (open.times.timerRuns && !open.closed) {
      open.times.timerRuns = false;
      open.file.shownModified = runtime.stamp();
      notices.modified(open.name, open, ChangeNotices.LAST_WRITE);
    }
  }

  private boolean delays() {
    return runtime.has(ServerSwitch.DELAYS_WRITE_TIME);
  }
}
