package leasefs.simulator.oracle;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import leasefs.model.ServerSwitch;
import leasefs.simulator.plan.Knob;
import leasefs.simulator.plan.Op;
import leasefs.simulator.plan.Step;
import leasefs.simulator.record.Act;
import leasefs.simulator.record.Cells;
import leasefs.simulator.record.Chronicle;
import leasefs.simulator.record.Content;
import leasefs.simulator.record.FilePast;
import leasefs.simulator.record.FilePast.Version;
import leasefs.simulator.record.OpenLife;
import leasefs.simulator.record.Span;
import leasefs.simulator.runtime.Scheduler;
import leasefs.simulator.runtime.Timeline;
import org.jspecify.annotations.Nullable;

/**
 * Every cell that is read, and every size that is shown, is one that the promises allow: what the
 * server had at some moment since the last change that the reader must know, or what its own mount
 * has written and not yet sent. A cell beyond the end counts as zeros.
 */
final class ReadRules {
  private final Chronicle chronicle;
  private final Deadlines deadlines;
  private final NameViews names;
  private final Edits edits;
  private final LockHolds locks;
  private final Findings findings;

  /** A call's look at a file, through a descriptor or by name. */
  private record Look(Act act, FilePast file, @Nullable OpenLife through) {}

  ReadRules(
      Chronicle chronicle,
      Deadlines deadlines,
      NameViews names,
      Edits edits,
      LockHolds locks,
      Findings findings) {
    this.chronicle = chronicle;
    this.deadlines = deadlines;
    this.names = names;
    this.edits = edits;
    this.locks = locks;
    this.findings = findings;
  }

  void check() {
    for (Act act : chronicle.acts) {
      if (act.succeeded() && act.through != null) {
        checkThrough(new Look(act, act.through.file, act.through));
      } else if (act.succeeded() && act.is(Op.STAT)) {
        List<FilePast> files =
            names.targets(act).stream().filter(file -> file.fileId == act.inodeSeen).toList();
        if (!files.isEmpty()
            && files.stream()
                .noneMatch(
                    file -> file.folder || mayHaveSize(new Look(act, file, null), act.sizeSeen))) {
          findings.add("stale size", act.end, act, "gave", act.outcome());
        }
      }
    }
  }

  private void checkThrough(Look look) {
    Act act = look.act;
    if (act.is(Op.READ)) {
      for (int i = 0; i < act.count; i++) {
        checkCell(look, act.at + i, i < act.tagsRead.length ? act.tagsRead[i] : Cells.ZERO);
      }
      if (act.tagsRead.length > 0 && act.at + act.tagsRead.length > sizes(look).to()) {
        findings.add("read beyond the end", act.end, act, "gave", act.outcome());
      }
    } else if (act.is(Op.FSTAT) && !mayHaveSize(look, act.sizeSeen)) {
      findings.add("stale size", act.end, act, "gave", act.outcome(), "and not", sizes(look));
    } else if (act.is(Op.APPEND) && !mayHaveSize(look, act.at)) {
      findings.add("append misplaced", act.end, act, "went to", act.at, "and not", sizes(look));
    } else if (act.is(Op.COPY) && act.source != null) {
      checkCopy(act, new Look(act, act.source.file, act.source));
    }
  }

  /** A copy reads its source, and ends early only at its end. */
  private void checkCopy(Act act, Look source) {
    int from = act.step.get("from");
    if (act.count == 0) {
      checkCell(source, from, Cells.ZERO);
    }
    for (Edit edit : edits.of(requireNonNull(act.through).file)) {
      if (edit.act.equals(act) && edit.landings.size() == 1) {
        Version copied = edit.landings.get(0);
        for (int cell = copied.from(); cell < copied.to(); cell++) {
          checkCell(source, cell - act.at + from, copied.after().at(cell));
        }
      }
    }
  }

  private void checkCell(Look look, int cell, int tag) {
    long floor = floor(look, cell);
    if (!wasOnServer(look, floor, content -> content.at(cell) == tag) && !isOwn(look, cell, tag)) {
      findings.add(
          "stale read",
          look.act.end,
          look.act,
          "gave tag " + tag + " in cell " + cell + ", which was not there from",
          Timeline.seconds(floor),
          "on; the server had",
          look.file.before(look.act.end));
    }
  }

  private static boolean wasOnServer(Look look, long floor, Predicate<Content> fits) {
    List<Version> versions = look.file.versions;
    for (int i = versions.size() - 1; i >= 0 && floor <= look.act.end; i--) {
      Version version = versions.get(i);
      if (version.time() <= look.act.end && fits.test(version.after())) {
        return true;
      } else if (version.time() <= floor) {
        break;
      }
    }
    return false;
  }

  /** The moment before which the server's content of a cell no longer counts. */
  private long floor(Look look, int cell) {
    long floor = lastKnown(look, version -> version.touches(cell));
    for (Edit edit : edits.of(look.file)) {
      if (edit.covers(cell) && mustBeKnown(look, edit) && !edits.mayBeLost(edit, cell)) {
        floor = Math.max(floor, edits.settled(edit, cell));
      }
    }
    return floor;
  }

  /** Whether a call's change must show, whether or not its mount has sent it yet. */
  private boolean mustBeKnown(Look look, Edit edit) {
    Act act = edit.act;
    if (!edit.certain || !act.succeeded() || act.end > look.act.start) {
      return false;
    } else if (act.mount.equals(look.act.mount)) {
      // semantics.md: "a call on this mount has returned: every program on this mount sees its
      // effect".
      return true;
    } else if (look.through == null || chronicle.hadOutage(act.client(), act.start, look.act.end)) {
      return false;
    }
    // semantics.md: "another client opens a file with unsent writes: the server makes it wait until
    // they are sent", and "reads show all that was written under earlier locks on that file".
    return isFreshSince(look, look.through.open, act.end)
        || locks.grants(look.through).stream()
            .anyMatch(grant -> locks.precedes(act, grant) && isFreshSince(look, grant, 0));
  }

  private boolean isFreshSince(Look look, Act refresh, long time) {
    return refresh.start > time
        && refresh.end < look.act.start
        && !deadlines.mayBeCutOff(refresh.client(), refresh.start, refresh.end);
  }

  /** The last of the chosen changes on the server that the reader must have heard of. */
  private long lastKnown(Look look, Predicate<Version> chosen) {
    List<Version> versions = look.file.versions;
    for (int i = versions.size() - 1; i >= 0; i--) {
      Version version = versions.get(i);
      if (version.time() < look.act.start && chosen.test(version) && isKnown(look, version)) {
        return version.time();
      }
    }
    return 0;
  }

  private boolean isKnown(Look look, Version version) {
    Act act = look.act;
    long time = version.time();
    if (time < act.mount.start) {
      return true;
    } else if (version.client() == act.client()) {
      return false;
    } else if (version.client() == Step.SERVER) {
      // semantics.md: "They show within dirtimeo if they move the size or the modification time."
      return version.noticeable()
          && isLastToSetTime(look, time)
          && deadlines.expired(act.client(), time, Knob.DIRTIMEO_MS) < act.start;
    } else if (isHoleWithoutBreak(version)) {
      // semantics.md: "Samba breaks no lease for a hole", but leasefs has it do so before its call
      // returns.
      return edits.of(look.file).stream()
          .filter(edit -> edit.act.succeeded() && edit.landings.contains(version))
          .anyMatch(edit -> isHeard(look, edit.act.end));
    }
    return isHeard(look, time);
  }

  /** Whether the reader must have heard of what another client had done by a moment. */
  private boolean isHeard(Look look, long time) {
    Act act = look.act;
    if (time > act.start) {
      return false;
    } else if (look.through == null) {
      // semantics.md: "Attributes without the read right last actimeo."
      return deadlines.expired(act.client(), time, Knob.ACTIMEO_MS) < act.start;
    }
    // semantics.md: "A descriptor that is already open can read old bytes until the break arrives.
    // Open the file again, or take a lock, to be sure."
    return isFreshSince(look, look.through.open, time)
        || deadlines.heard(act.client(), time) < act.start;
  }

  private boolean isHoleWithoutBreak(Version version) {
    return chronicle.plan.switches().contains(ServerSwitch.ZEROING_GOES_UNNOTICED)
        && version.cause() == FilePast.Cause.WRITTEN
        && IntStream.range(version.from(), version.to())
            .allMatch(cell -> version.after().at(cell) == Cells.ZERO);
  }

  /** A later write or touch sets the time anew, and so hides that it had moved. */
  private boolean isLastToSetTime(Look look, long time) {
    return look.file.stampings.stream()
            .noneMatch(other -> other.time() > time && other.time() < look.act.end)
        && look.file.versions.stream()
            .filter(own -> own.client() == look.act.client())
            .noneMatch(own -> own.time() > time && own.time() < look.act.end)
        && edits.of(look.file).stream()
            .noneMatch(
                edit ->
                    edit.act.mount.equals(look.act.mount)
                        && edit.act.start < look.act.end
                        && edit.landings.isEmpty());
  }

  /** Whether the reader's own mount may hold this in a cell, ahead of the server. */
  private boolean isOwn(Look look, int cell, int tag) {
    Act read = look.act;
    for (Edit edit : edits.of(look.file)) {
      Act act = edit.act;
      boolean puts =
          edit.writes()
              ? (edit.from < 0
                  ? act.equals(chronicle.writerOf(tag))
                  : edit.covers(cell) && edit.tag(cell) == tag)
              : edit.covers(cell) && tag == Cells.ZERO && !act.is(Op.COPY);
      if (puts
          && act.mount.equals(read.mount)
          && act.start < read.end
          && (act.end > read.start
              || (mayBeUnsent(edit, cell, look) && !isReplaced(edit, cell, read)))) {
        return true;
      }
    }
    return false;
  }

  private boolean mayBeUnsent(Edit edit, int cell, Look look) {
    if (!edit.writes()) {
      return edit.act.is(Op.PUNCH)
          && edit.landed(cell) > look.act.start
          && !edit.landings.isEmpty();
    }
    // A write whose reply was lost stays unsent, and is shown, until its file has been checked.
    long landed = edit.landed(cell);
    if (landed < look.act.start) {
      return false;
    }
    // failures.md: once the bytes are saved, "A new open sees the server's file."
    return landed != Scheduler.FOREVER
        || look.through == null
        || requireNonNull(edit.act.through).acts.stream()
            .noneMatch(
                told ->
                    told.is(Op.FSYNC)
                        && told.start > edit.act.end
                        && told.end < requireNonNull(look.through).open.start
                        && !told.gaveUp()
                        && edits.isSaved(edit, cell));
  }

  private boolean isReplaced(Edit edit, int cell, Act read) {
    for (Edit later : edits.of(edit.file)) {
      if (later.covers(cell)
          && later.certain
          && later.act.mount.equals(read.mount)
          && later.act.succeeded()
          && later.act.start > edit.act.end
          && later.act.end < read.start) {
        return true;
      }
    }
    return false;
  }

  private boolean mayHaveSize(Look look, int size) {
    return sizes(look).contains(size);
  }

  /** The least and the greatest size that a call may find. */
  private Span sizes(Look look) {
    Act asking = look.act;
    long floor =
        lastKnown(
            look,
            version -> version.cause() == FilePast.Cause.RESIZED || grows(look.file, version));
    for (Edit edit : edits.of(look.file)) {
      if (edit.truncates() && mustBeKnown(look, edit) && !edit.landings.isEmpty()) {
        floor = Math.max(floor, edit.landings.get(0).time());
      }
    }
    int least = look.file.before(floor + 1).size();
    int most = least;
    for (Version version : look.file.versions) {
      if (version.time() > floor && version.time() <= asking.end) {
        least = Math.min(least, version.after().size());
        most = Math.max(most, version.after().size());
      }
    }
    for (Edit edit : edits.of(look.file)) {
      Act act = edit.act;
      if (act.mount.equals(asking.mount) && act.start < asking.end && !act.equals(asking)) {
        int last = edit.to() - 1;
        if (edit.writes() && edit.from < 0) {
          most += act.count;
        } else if (edit.writes() && (act.end > asking.start || edit.landed(last) > asking.start)) {
          most = Math.max(most, edit.to());
        }
      }
      if (edit.writes() && mustBeKnown(look, edit) && stays(look, edit)) {
        least = Math.max(least, edit.to());
      }
    }
    return new Span(least, most);
  }

  /** Whether nothing can have cut the end of a write off again. */
  private boolean stays(Look look, Edit write) {
    return !edits.mayBeLost(write, write.to() - 1)
        && look.file.versions.stream()
            .noneMatch(
                version ->
                    version.time() > write.act.start
                        && version.time() < look.act.end
                        && version.to() == Integer.MAX_VALUE
                        && version.after().size() < write.to());
  }

  private static boolean grows(FilePast file, Version version) {
    return version.after().size() != file.before(version.time()).size();
  }
}
