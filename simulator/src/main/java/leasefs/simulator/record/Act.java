package leasefs.simulator.record;

import java.util.Arrays;
import java.util.List;
import leasefs.redirector.Errno;
import leasefs.simulator.plan.Op;
import leasefs.simulator.plan.Step;
import leasefs.simulator.runtime.Scheduler;
import leasefs.simulator.runtime.Timeline;
import org.jspecify.annotations.Nullable;

/** One call by a program, and what came of it. */
public final class Act {
  public final Step step;
  public final MountLife mount;
  public final long start;
  public long end = Scheduler.FOREVER;

  /** Why it failed. One that a crash ended counts as interrupted. */
  public @Nullable Errno errno;

  public String message = "";
  public boolean signalled;
  public boolean crashed;

  /** The descriptor that it used or, for an open, made. */
  public @Nullable OpenLife through;

  /** The descriptor that a copy read. */
  public @Nullable OpenLife source;

  /** The first cell that it read or changed; -1 for an append that told none. */
  public int at;

  /** How many cells it asked for or, for a copy that succeeded, got. */
  public int count;

  /** The tag of the first cell that it wrote. The others count on from there. */
  public int firstTag;

  /** The modification time that it set, which no other call sets. */
  public long time;

  public int[] tagsRead = {};
  public int sizeSeen;
  public long inodeSeen;
  public List<String> namesSeen = List.of();
  public boolean lockSeen;

  public Act(Step step, MountLife mount, long start) {
    this.step = step;
    this.mount = mount;
    this.start = start;
    at = step.op() == Op.APPEND ? -1 : step.get("at");
    count = step.get("count");
  }

  public int client() {
    return mount.client;
  }

  public boolean is(Op... ops) {
    for (Op op : ops) {
      if (step.op() == op) {
        return true;
      }
    }
    return false;
  }

  public boolean succeeded() {
    return errno == null && end != Scheduler.FOREVER;
  }

  /** failures.md: "A call that failed with EHOSTDOWN or EINTR may still have taken effect." */
  public boolean gaveUp() {
    return errno == Errno.EHOSTDOWN || errno == Errno.EINTR;
  }

  /** The last moment at which it can take effect, leaving aside bytes that are cached. */
  public long lastEffect() {
    return gaveUp() ? Scheduler.FOREVER : end;
  }

  public boolean isOn(FilePast file) {
    return through != null && through.file.equals(file);
  }

  public boolean overlaps(long from, long to) {
    return start <= to && from <= end;
  }

  /** What it returned. */
  public String outcome() {
    if (errno != null) {
      return errno + " (" + message + ")";
    }
    return switch (step.op()) {
      case OPEN -> through == null ? "a file that is not known" : through.file.toString();
      case READ -> Arrays.toString(tagsRead);
      case WRITE, APPEND, PUT -> "tags from " + firstTag + " at " + at;
      case COPY -> count + " cells";
      case STAT, FSTAT -> "id " + inodeSeen + ", size " + sizeSeen;
      case LIST -> namesSeen.toString();
      case GETLK -> lockSeen ? "locked" : "free";
      default -> "ok";
    };
  }

  @Override
  public String toString() {
    return "'%s' (%s to %s%s)"
        .formatted(
            step,
            Timeline.seconds(start),
            Timeline.seconds(end),
            through == null ? "" : ", " + through.file);
  }
}
