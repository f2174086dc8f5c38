package leasefs.simulator.oracle;

import leasefs.simulator.record.Act;
import java.util.ArrayList;
import leasefs.simulator.record.Cells;
import leasefs.simulator.record.Chronicle;
import leasefs.redirector.Errno;
import leasefs.simulator.record.FilePast;
import java.util.List;
import leasefs.simulator.plan.Op;
import leasefs.simulator.runtime.Scheduler;
import static java.util.Objects.requireNonNull;
/** Every acknowledged byte is on the server in time, or is saved, with a cause, and reported. */
final class DeliveryRules {
  private final Chronicle chronicle;
  private final Edits edits;
  private final NameViews names;
  private final Causes causes;
  private final Findings findings;

  DeliveryRules(
      Chronicle chronicle, Edits edits, NameViews names, Causes causes, Findings findings) {
    this.chronicle = chronicle;
    this.edits = edits;
    this.names = names;
    this.causes = causes;
    this.findings = findings;
  }

  void check() {
    for (FilePast file : chronicle.server.files()) {
      for (Edit edit : edits.of(file)) {
        if (edit.writes() && edit.act.succeeded()) {
          for (int cell = edit.from; cell < edit.to(); cell++) {
            checkCell(edit, cell, edits.settled(edit, cell));
          }
        }
      }
    }
    chronicle.acts.stream().filter(Act::succeeded).forEach(this::checkEffect);
    chronicle.kept.forEach(this::checkKept);
  }

  private void checkCell(Edit write, int cell, long settled) {
    boolean closed = checkCloses(write, cell, settled);
    Act act = write.act;
    if (edits.isSaved(write, cell)) {
      if (settled == Scheduler.FOREVER && !act.mount.hasCrashed() && !anyFailureAfter(act)) {
        findings.add("saved in silence", Scheduler.FOREVER - 1, write);
      }
      return;
    }
    for (Act sync : chronicle.acts) {
      // failures.md: after "leasefs sync" the bytes are "on the server".
      if (sync.is(Op.SYNC, Op.UNMOUNT)
          && sync.succeeded()
          && sync.mount.equals(act.mount)
          && sync.start > act.end
          && settled > sync.end
          && !mayVanish(write, true)) {
        findings.add("write lost", sync.end, "cell", cell, "of", write, "is missing after", sync);
      }
    }
    if (settled == Scheduler.FOREVER && !mayVanish(write, closed)) {
      findings.add("write lost", Scheduler.FOREVER - 1, "cell", cell, "of", write);
    }
  }

  /** Returns whether a close or an fsync has taken charge of the write. */
  private boolean checkCloses(Edit write, int cell, long settled) {
    boolean closed = false;
    for (Act later : requireNonNull(write.act.through).acts) {
      if (later.start < write.act.end || !later.is(Op.CLOSE, Op.FSYNC)) {
        continue;
      }
      // failures.md: "A close that times out or is interrupted reports the error and puts its data
      // in the journal."
      closed |= later.succeeded() || (later.is(Op.CLOSE) && later.gaveUp() && !later.crashed);
      if (!later.succeeded() && !later.gaveUp()) {
        // failures.md: "Every close reports it until an fsync has."
        break;
      }
      boolean lazy = later.is(Op.CLOSE) && chronicle.plan.isLazy(later.client());
      if (later.succeeded() && !lazy && settled > later.end) {
        findings.add("close or fsync without the data", later.end, later, "lacks", write);
      } else if (later.succeeded() && later.is(Op.FSYNC) && !isFlushed(write, cell, later.end)) {
        findings.add("fsync without a flush", later.end, later, "leaves", write);
      }
    }
    return closed;
  }

  /** semantics.md: when "fsync has returned, the server has flushed the data". */
  private boolean isFlushed(Edit write, int cell, long by) {
    boolean unflushed = false;
    long since = Scheduler.FOREVER;
    for (FilePast.Version version : write.file.versions) {
      long time = version.time();
      if (time > write.act.start && time < by && version.touches(cell)) {
        if (unflushed && wasFlushed(write.file, since, time)) {
          return true;
        }
        if (version.cause() == FilePast.Cause.REVERTED) {
          unflushed = false;
        } else if (!unflushed && time >= edits.settled(write, cell)) {
          unflushed = true;
          since = time;
        }
      }
    }
    return unflushed ? wasFlushed(write.file, since, by) : since == Scheduler.FOREVER;
  }

  private static boolean wasFlushed(FilePast file, long from, long to) {
    return file.flushes.stream().anyMatch(time -> from < time && time < to);
  }

  private boolean mayVanish(Edit write, boolean closed) {
    Act act = write.act;
    // failures.md: written bytes are only "in the mount's memory" until a close.
    return (act.mount.hasCrashed() && !closed)
        // failures.md: a power cut loses "every close whose data the server had not yet acknowledged".
        || causes.had(Op.POWER_CUT, act.client(), act.start, Scheduler.FOREVER)
        // failures.md: "If the local disk cannot take the data either, it is lost, and the error and
        // the log say so."
        || (causes.hadFullDisk(act.client()) && (anyFailureAfter(act) || act.mount.hasCrashed()));
  }

  private boolean anyFailureAfter(Act write) {
    return chronicle.acts.stream()
        .anyMatch(
            act ->
                act.mount.equals(write.mount)
                    && act.end > write.end
                    && (act.errno == Errno.EIO || act.errno == Errno.ENOSPC || act.errno == Errno.EACCES)
                    && (act.through == null || act.isOn(requireNonNull(write.through).file)));
  }

  /** A truncate or an fallocate that succeeded has left its size. */
  private void checkEffect(Act act) {
    if (!act.is(Op.FALLOCATE) && !Edit.isTruncation(act)) {
      return;
    }
    int size = act.step.get("size");
    for (FilePast file : names.targets(act)) {
      List<Integer> sizes = new ArrayList<>(List.of(file.before(act.start).size()));
      for (FilePast.Version version : file.versions) {
        if (version.time() > act.start && version.time() < act.end) {
          sizes.add(version.after().size());
        }
      }
      if (sizes.stream().anyMatch(had -> act.is(Op.FALLOCATE) ? had >= size : had == size)) {
        return;
      }
    }
    findings.add("size not set", act.end, act);
  }

  private void checkKept(Chronicle.Kept kept) {
    for (int tag : kept.tags()) {
      Act write = chronicle.writerOf(tag);
      if (write != null && write.through != null) {
        if (!causes.mayGiveUpData(write)) {
          findings.add(
              "saved without a cause", Scheduler.FOREVER - 1, write, "as", kept.path() + ":", kept.reason());
        }
      } else if (tag != Cells.ZERO) {
        findings.add("saved bytes damaged", Scheduler.FOREVER - 1, kept);
      }
    }
  }
}
