package leasefs.simulator.oracle;

import java.util.ArrayList;
import java.util.List;
import leasefs.simulator.plan.Op;
import leasefs.simulator.plan.OpenFlags;
import leasefs.simulator.record.Act;
import leasefs.simulator.record.FilePast;
import leasefs.simulator.runtime.Scheduler;

/** A call that sets cells of one file, and the versions in which it reached the server. */
final class Edit {
  final Act act;
  final FilePast file;

  /** False for a call by name that may have meant another file. */
  final boolean certain;

  final List<FilePast.Version> landings = new ArrayList<>();

  /** The first cell that it sets; -1 while that of a failed append is not known. */
  int from;

  Edit(Act act, FilePast file, boolean certain) {
    this.act = act;
    this.file = file;
    this.certain = certain;
    from = truncates() ? act.step.get("size") : act.at;
  }

  static boolean isTruncation(Act act) {
    return act.is(Op.TRUNCATE, Op.FTRUNCATE) || act.step.opensWith(OpenFlags.TRUNCATE);
  }

  boolean truncates() {
    return isTruncation(act);
  }

  boolean writes() {
    return act.is(Op.WRITE, Op.APPEND);
  }

  int to() {
    return truncates() ? Integer.MAX_VALUE : from + act.count;
  }

  boolean covers(int cell) {
    return from >= 0 && from <= cell && cell < to();
  }

  /** What a write puts in a cell. */
  int tag(int cell) {
    return act.firstTag + cell - from;
  }

  /** When it first set a cell on the server, if ever. */
  long landed(int cell) {
    for (FilePast.Version version : landings) {
      if (version.touches(cell)) {
        return version.time();
      }
    }
    return Scheduler.FOREVER;
  }

  /** Whether the two may have been done in this order, by one mount. */
  boolean mayPrecede(Edit other) {
    return act.mount.equals(other.act.mount) && act.start < other.act.lastEffect();
  }

  @Override
  public String toString() {
    return act.toString();
  }
}
