package leasefs.simulator.plan;

import java.util.List;

/** What a step does. Offsets, counts and sizes are in cells. */
public enum Op {
  /** The flags are those of {@link OpenFlags}. */
  OPEN(1, "fd flags"),
  CLOSE(0, "fd"),
  READ(0, "fd at count"),
  WRITE(0, "fd at count"),
  APPEND(0, "fd count"),
  FSYNC(0, "fd"),
  FTRUNCATE(0, "fd size"),
  FALLOCATE(0, "fd size"),
  PUNCH(0, "fd at count"),
  COPY(0, "fd at count source from"),
  FSTAT(0, "fd"),
  FTOUCH(0, "fd"),
  /** With a time to wait, a signal ends the wait after it. */
  LOCK(0, "fd at count exclusive ms"),
  UNLOCK(0, "fd at count"),
  GETLK(0, "fd at count exclusive"),
  FLOCK(0, "fd exclusive ms"),
  FUNLOCK(0, "fd"),

  STAT(1, ""),
  LIST(1, ""),
  TRUNCATE(1, "size"),
  TOUCH(1, ""),
  CHMOD(1, "readonly"),
  MKDIR(1, ""),
  RMDIR(1, ""),
  UNLINK(1, ""),
  RENAME(2, "replace"),
  LINK(2, ""),
  SYNC(0, ""),
  UNMOUNT(0, ""),

  /** For the program on the server: writes by name, at the end if {@code at} is negative. */
  PUT(1, "at count"),

  /**
   * For the server's program: a client without a lease holds a file open, perhaps denying writes.
   */
  HOLD(1, "ms write shares"),

  SLEEP(0, "us"),
  /** Waits until some client loses its link, or at most so long. */
  AWAIT_OUTAGE(0, "ms"),
  /** The program's next call has a signal pending. */
  SIGNAL(0, ""),
  SERVER_DISK_FULL(0, "ms"),
  LOCAL_DISK_FULL(0, "ms"),
  FAIL_FLUSH(0, ""),
  REFUSE_ACK(0, ""),

  /** Both ends see the connection end. */
  CUT,
  /** Neither end hears anything. */
  BLACK_HOLE,
  /** Only the client sees the end, as behind a proxy. */
  HALF_OPEN,
  /** Only the server sees the end. */
  SERVER_DROPS,
  /** Nothing is lost, but all is late. */
  PAUSE,
  SERVER_CRASH,
  SERVER_POWER_CUT,
  /** The mount is killed with its programs, and mounted again on the same disk. */
  CRASH,
  POWER_CUT;

  final int paths;
  private final String labels;

  Op(int paths, String labels) {
    this.paths = paths;
    this.labels = labels;
  }

  /**
   * A fault that strikes at the {@code nth} moment of the kind {@code when}, lasts {@code ms}, and
   * strikes once more after {@code again} replies unless that is 0.
   */
  Op() {
    this(0, "when nth ms again");
  }

  public boolean isTimedFault() {
    return compareTo(CUT) >= 0;
  }

  List<String> labels() {
    return labels.isEmpty() ? List.of() : List.of(labels.split(" "));
  }
}
