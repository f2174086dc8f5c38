package leasefs.simulator.oracle;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import leasefs.simulator.plan.Op;
import leasefs.simulator.record.Act;
import leasefs.simulator.record.Cells;
import leasefs.simulator.record.Chronicle;
import leasefs.simulator.record.FilePast;
import leasefs.simulator.runtime.Scheduler;
import org.jspecify.annotations.Nullable;

/** The calls that change each file's content, and when the server had each. */
final class Edits {
  private final Chronicle chronicle;
  private final Causes causes;
  private final Map<FilePast, List<Edit>> byFile = new HashMap<>();

  Edits(Chronicle chronicle, NameViews names, Causes causes) {
    this.chronicle = chronicle;
    this.causes = causes;
    for (Act act : chronicle.acts) {
      if (Edit.isTruncation(act) || act.is(Op.WRITE, Op.APPEND, Op.PUNCH, Op.COPY)) {
        Set<FilePast> files = names.targets(act);
        for (FilePast file : files) {
          boolean certain = act.through == null ? files.size() == 1 : act.isOn(file);
          of(file).add(new Edit(act, file, certain));
        }
      }
    }
  }

  List<Edit> of(FilePast file) {
    return byFile.computeIfAbsent(file, none -> new ArrayList<>());
  }

  @Nullable Edit ofTag(FilePast file, int tag) {
    Act writer = chronicle.writerOf(tag);
    return of(file).stream().filter(edit -> edit.act.equals(writer)).findAny().orElse(null);
  }

  /** When the server had what an edit put in a cell, or what its mount put there after it. */
  long settled(Edit edit, int cell) {
    long settled = Scheduler.FOREVER;
    for (Edit other : of(edit.file)) {
      if (other.covers(cell) && edit.mayPrecede(other)) {
        for (FilePast.Version version : other.landings) {
          if (version.touches(cell) && version.time() > edit.act.start) {
            settled = Math.min(settled, version.time());
          }
        }
        if (!other.writes() && other.act.succeeded() && other.landed(cell) == Scheduler.FOREVER) {
          settled = Math.min(settled, zeroSince(other, cell));
        }
      }
    }
    return settled;
  }

  /**
   * Whether a write may have been given up. failures.md: the unsent bytes "are then saved, and
   * programs see the server's file again". The delivery rules check that this had a cause.
   */
  boolean mayBeLost(Edit edit, int cell) {
    if (!edit.writes() || edit.landed(cell) != Scheduler.FOREVER) {
      return false;
    }
    return edit.act.mount.hasCrashed()
        || causes.hadFullDisk(edit.act.client())
        || isSaved(edit, cell);
  }

  /**
   * Whether the local disk has what a write put in a cell, or what its mount put there after it.
   */
  boolean isSaved(Edit edit, int cell) {
    for (Chronicle.Kept kept : chronicle.kept) {
      for (Edit other : of(edit.file)) {
        if (other.writes()
            && edit.mayPrecede(other)
            && (other.from < 0
                ? kept.tags().contains(other.act.firstTag)
                : other.covers(cell) && kept.tags().contains(other.tag(cell)))) {
          return true;
        }
      }
    }
    return false;
  }

  /** A truncate or a hole needs no request where there is nothing to cut. */
  private static long zeroSince(Edit edit, int cell) {
    if (edit.file.before(edit.act.start).at(cell) == Cells.ZERO) {
      return edit.act.start;
    }
    for (FilePast.Version version : edit.file.versions) {
      if (version.time() > edit.act.start && version.after().at(cell) == Cells.ZERO) {
        return version.time();
      }
    }
    return Scheduler.FOREVER;
  }
}
