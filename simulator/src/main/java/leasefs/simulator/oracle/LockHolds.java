package leasefs.simulator.oracle;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import leasefs.redirector.Errno;
import leasefs.simulator.plan.Op;
import leasefs.simulator.record.Act;
import leasefs.simulator.record.Chronicle;
import leasefs.simulator.record.FilePast;
import leasefs.simulator.record.OpenLife;
import leasefs.simulator.runtime.Scheduler;
import leasefs.simulator.runtime.Timeline;

/** Works out from the calls who held which cell's lock, and when. Each descriptor is one owner. */
final class LockHolds {
  /** The cell that stands for the byte of {@code flock}. */
  static final int FLOCK_CELL = 1000;

  /** One cell's lock. It was surely held from its grant to the start of the call that ended it. */
  static final class Hold {
    final OpenLife owner;
    final Act asked;
    final int cell;
    final boolean exclusive;

    /** When its owner first asked for the cell. Asking again for a held lock takes no request. */
    long since;

    long releasing = Scheduler.FOREVER;
    long released = Scheduler.FOREVER;

    Hold(OpenLife owner, Act asked, int cell) {
      this.owner = owner;
      this.asked = asked;
      this.cell = cell;
      since = asked.start;
      exclusive = asked.step.get("exclusive") != 0;
    }

    boolean wasGranted() {
      return asked.succeeded() && !asked.is(Op.GETLK);
    }

    boolean conflictsWith(Hold other) {
      return cell == other.cell && (exclusive || other.exclusive) && !owner.equals(other.owner);
    }

    @Override
    public String toString() {
      return asked + " until " + Timeline.seconds(releasing);
    }
  }

  private final Chronicle chronicle;
  private final Deadlines deadlines;
  private final Map<FilePast, List<Hold>> byFile = new HashMap<>();

  LockHolds(Chronicle chronicle, Deadlines deadlines) {
    this.chronicle = chronicle;
    this.deadlines = deadlines;
    chronicle.opens.forEach(this::follow);
  }

  /** All locks on a file that were granted or only asked for. */
  List<Hold> of(FilePast file) {
    return byFile.computeIfAbsent(file, none -> new ArrayList<>());
  }

  List<Act> grants(OpenLife owner) {
    return owner.acts.stream().filter(act -> act.is(Op.LOCK, Op.FLOCK) && act.succeeded()).toList();
  }

  /** Whether a write was made under a lock whose release came before this grant. */
  boolean precedes(Act write, Act grant) {
    if (write.through == null) {
      return false;
    }
    List<Hold> holds = of(write.through.file);
    for (Hold earlier : holds) {
      if (earlier.owner.equals(write.through)
          && earlier.wasGranted()
          && earlier.asked.end < write.start
          && write.end < earlier.releasing
          && earlier.releasing < grant.end
          && (earlier.released < grant.start
              || holds.stream()
                  .anyMatch(hold -> hold.asked.equals(grant) && hold.conflictsWith(earlier)))) {
        return true;
      }
    }
    return false;
  }

  /**
   * Whether the server may have had a lock at some moment of this time. After an outage or a crash
   * it keeps one for as long as it keeps the handle.
   */
  boolean mayBeHeld(Hold hold, long from, long to) {
    int client = hold.asked.client();
    long gone = deadlines.heard(client, hold.released);
    return hold.asked.start <= to
        && (from <= gone || chronicle.hadOutage(client, hold.asked.start, gone));
  }

  private void follow(OpenLife owner) {
    List<Hold> holds = of(owner.file);
    List<Hold> current = new ArrayList<>();
    for (Act act : owner.acts) {
      boolean flock = act.is(Op.FLOCK, Op.FUNLOCK);
      int from = flock ? FLOCK_CELL : act.is(Op.CLOSE) ? 0 : act.at;
      int to = flock || act.is(Op.CLOSE) ? FLOCK_CELL + 1 : from + act.count;
      boolean asks = act.is(Op.LOCK, Op.FLOCK, Op.GETLK);
      // As on Linux, an upgrade of an flock lets go first.
      boolean ends =
          act.is(Op.UNLOCK, Op.FUNLOCK, Op.CLOSE, Op.FLOCK)
              || (act.is(Op.LOCK) && act.errno != Errno.EAGAIN);
      List<Hold> before = List.copyOf(current);
      for (Hold hold : ends ? before : List.<Hold>of()) {
        if (from <= hold.cell && hold.cell < to) {
          hold.releasing = Math.min(hold.releasing, act.start);
          if (act.succeeded() && !(act.is(Op.CLOSE) && hold.cell == FLOCK_CELL)) {
            hold.released = act.end;
            current.remove(hold);
          }
        }
      }
      for (int cell = from; asks && cell < to; cell++) {
        Hold hold = new Hold(owner, act, cell);
        holds.add(hold);
        for (Hold old : before) {
          hold.since = old.cell == cell ? Math.min(hold.since, old.since) : hold.since;
        }
        if (hold.wasGranted() || act.gaveUp()) {
          current.add(hold);
        } else {
          hold.released = act.end;
        }
      }
    }
    for (Hold hold : current) {
      hold.releasing = Math.min(hold.releasing, owner.open.mount.crashed);
      hold.released = owner.released;
    }
  }
}
