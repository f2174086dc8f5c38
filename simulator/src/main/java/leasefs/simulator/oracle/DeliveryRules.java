package leasefs.simulator.oracle;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import leasefs.redirector.Errno;
import leasefs.simulator.plan.Op;
import leasefs.simulator.plan.Step;
import leasefs.simulator.record.Act;
import leasefs.simulator.record.Cells;
import leasefs.simulator.record.Chronicle;
import leasefs.simulator.record.FilePast;
import leasefs.simulator.record.Span;
import leasefs.simulator.runtime.Scheduler;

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
    for (FilePast.Use use : write.file.uses) {
      // semantics.md: when "another client opens a file with unsent writes, the server makes it
      // wait
      // until they are sent". The read rules judge the opens of mounts.
      if (use.client == Step.SERVER
          && new Span(act.end, settled).contains(use.opened)
          && !chronicle.hadOutage(act.client(), act.start, use.opened)
          && !edits.mayBeLost(write, cell)) {
        findings.add("open overtakes a write", use.opened, "an outsider misses", write);
      }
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
      } else if (later.succeeded() && later.is(Op.FSYNC) && hidesFailedFlush(later, settled)) {
        findings.add("fsync hides a failed flush", later.end, later, "after", write);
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
          if (unflushed && version.after().size() >= leastSize(write, since, time)) {
            // failures.md: nobody is told of such a loss "if the file is left with a size and a
            // time that its own changes can have given it". The model server keeps the time.
            return true;
          }
          unflushed = false;
        } else if (!unflushed && time >= edits.settled(write, cell)) {
          unflushed = true;
          since = time;
        }
      }
    }
    return unflushed ? wasFlushed(write.file, since, by) : since == Scheduler.FOREVER;
  }

  /** The least size that a write's mount can expect of its file, since that write reached it. */
  private int leastSize(Edit write, long since, long until) {
    int asked =
        edits.of(write.file).stream()
            .filter(edit -> edit.truncates() && edit.act.mount.equals(write.act.mount))
            .filter(edit -> edit.act.end > until && edit.act.start < until)
            .mapToInt(edit -> edit.from)
            .min()
            .orElse(Integer.MAX_VALUE);
    return write.file.versions.stream()
        .filter(version -> since <= version.time() && version.time() < until)
        .mapToInt(one -> one.client() == write.act.client() ? one.after().size() : write.to())
        .reduce(asked, Math::min);
  }

  /** semantics.md: "Nothing is lost silently", though a second flush would succeed. */
  private boolean hidesFailedFlush(Act fsync, long settled) {
    return requireNonNull(fsync.through).file.failedFlushes.stream()
        .anyMatch(
            failed ->
                failed.client() == fsync.client()
                    && new Span(settled, fsync.end).contains(failed.time())
                    && !chronicle.hadOutage(fsync.client(), failed.time(), fsync.end));
  }

  private static boolean wasFlushed(FilePast file, long from, long to) {
    return file.flushes.stream().anyMatch(time -> from < time && time < to);
  }

  private boolean mayVanish(Edit write, boolean closed) {
    Act act = write.act;
    // failures.md: written bytes are only "in the mount's memory" until a close.
    return (act.mount.hasCrashed() && !closed)
        // failures.md: a power cut loses "every close whose data the server had not yet
        // acknowledged".
        || causes.had(Op.POWER_CUT, act.client(), act.start, Scheduler.FOREVER)
        // failures.md: "If the local disk cannot take the data either, it is lost, and the error
        // and
        // the log say so."
        || (causes.hadFullDisk(act.client()) && (anyFailureAfter(act) || act.mount.hasCrashed()));
  }

  private boolean anyFailureAfter(Act write) {
    return chronicle.acts.stream()
        .anyMatch(
            act ->
                act.mount.equals(write.mount)
                    && act.end > write.end
                    && (act.errno == Errno.EIO
                        || act.errno == Errno.ENOSPC
                        || act.errno == Errno.EACCES)
                    && (act.through == null
                        || act.through.file.fileId == requireNonNull(write.through).file.fileId));
  }

  /** A truncate or an fallocate that succeeded has left its size. */
  private void checkEffect(Act act) {
    if (!act.is(Op.FALLOCATE) && !Edit.isTruncation(act)) {
      return;
    }
    int size = act.step.get("size");
    for (FilePast file : names.targets(act)) {
      List<Integer> sizes = new ArrayList<>(List.of(file.before(act.end).size()));
      for (FilePast.Version version : file.versions) {
        // semantics.md: "A writer does not wait for readers", so a file may still seem long enough.
        boolean unheard = act.is(Op.FALLOCATE) && version.client() != act.client();
        long known = unheard ? causes.knownBy(act.client(), version) : version.time();
        if (known > act.start && version.time() < act.end) {
          sizes.add(file.before(version.time()).size());
        }
      }
      for (Edit edit : edits.of(file)) {
        if (edit.writes()
            && edit.act.mount.equals(act.mount)
            && edit.act.start < act.end
            && edit.landed(edit.to() - 1) > act.start) {
          sizes.add(edit.to());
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
              "saved without a cause",
              Scheduler.FOREVER - 1,
              write,
              "as",
              kept.path() + ":",
              kept.reason());
        }
      } else if (tag != Cells.ZERO) {
        findings.add("saved bytes damaged", Scheduler.FOREVER - 1, kept);
      }
    }
  }
}
