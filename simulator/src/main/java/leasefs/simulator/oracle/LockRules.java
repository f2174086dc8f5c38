package leasefs.simulator.oracle;

import java.util.List;
import leasefs.redirector.Errno;
import leasefs.redirector.FileLock;
import leasefs.simulator.oracle.LockHolds.Hold;
import leasefs.simulator.plan.Op;
import leasefs.simulator.record.Act;
import leasefs.simulator.record.Chronicle;
import leasefs.simulator.record.FilePast;
import leasefs.simulator.record.Span;

/** Locks exclude, a lost lock stops its holder's writes, and a refusal has a holder. */
final class LockRules {
  private final Chronicle chronicle;
  private final Deadlines deadlines;
  private final LockHolds locks;
  private final Causes causes;
  private final Findings findings;

  LockRules(
      Chronicle chronicle, Deadlines deadlines, LockHolds locks, Causes causes, Findings findings) {
    this.chronicle = chronicle;
    this.deadlines = deadlines;
    this.locks = locks;
    this.causes = causes;
    this.findings = findings;
  }

  void check() {
    for (FilePast file : chronicle.server.files()) {
      List<Hold> granted = locks.of(file).stream().filter(Hold::wasGranted).toList();
      for (Hold first : granted) {
        file.yieldings.forEach(yielding -> checkSent(first, yielding));
        for (Hold second : granted) {
          long both = second.asked.end;
          if (first.conflictsWith(second) && first.asked.end < both && both < first.releasing) {
            checkOverlap(first, second);
          }
        }
      }
    }
    for (Act act : chronicle.acts) {
      if (act.through != null && act.is(Op.LOCK, Op.FLOCK, Op.GETLK)) {
        checkRefusal(act, act.through.file);
      }
    }
  }

  /** semantics.md: "a break sends them to the server before it is acknowledged". */
  private void checkSent(Hold hold, FilePast.Yielding yielding) {
    long time = yielding.time();
    long offset =
        hold.cell == LockHolds.FLOCK_CELL ? FileLock.END : chronicle.cells.bytes(hold.cell);
    if (yielding.client() == hold.asked.client()
        && new Span(hold.asked.end, hold.releasing).contains(time)
        && yielding.locked().stream().noneMatch(bytes -> bytes.contains(offset))
        && !mayBeLost(hold, time)) {
      findings.add("break answered without the locks", time, hold);
    }
  }

  private void checkOverlap(Hold first, Hold second) {
    long both = second.asked.end;
    if (mayBeLost(second, both)) {
      return;
    } else if (!mayBeLost(first, both)) {
      findings.add("locks do not exclude", both, first, "and", second);
      return;
    }
    // failures.md: a lock that another client has taken is "lost: all I/O through its descriptor
    // fails with EIO".
    long known = deadlines.heard(first.asked.client(), both);
    for (Act act : first.owner.acts) {
      if (act.is(Op.WRITE, Op.APPEND)
          && act.succeeded()
          && act.start > known
          && act.end < Math.min(first.releasing, second.releasing)
          && !deadlines.mayBeCutOff(act.client(), act.start, act.end)
          && !mayBeLost(second, act.end)) {
        findings.add("write under a lost lock", act.end, act, "after", second, "took", first);
      }
    }
  }

  private boolean mayBeLost(Hold hold, long by) {
    return causes.mayLoseHandle(hold.asked.client(), hold.since, by)
        || causes.hadLockGap(hold.owner.file, hold.asked.mount, hold.asked, hold.since, by);
  }

  /** failures.md: "A lost handle that the server still keeps counts as another client's". */
  private boolean isOnLostHandle(Hold hold, Act refused) {
    long until = Math.min(hold.released, refused.end);
    return hold.asked.client() == refused.client()
        && hold.asked.start < until
        && chronicle.hadOutage(refused.client(), hold.asked.start, until);
  }

  private void checkRefusal(Act act, FilePast file) {
    if (act.errno != Errno.EAGAIN && !act.lockSeen) {
      return;
    }
    // A wait needs time to be granted: a request, and the 100 ms of a mount that has to ask again.
    for (Hold wanted : locks.of(file)) {
      for (Hold other : wanted.asked.equals(act) ? locks.of(file) : List.<Hold>of()) {
        if ((other.conflictsWith(wanted) && locks.mayBeHeld(other, act.start, act.end))
            || (other.cell == wanted.cell && isOnLostHandle(other, act))) {
          return;
        }
      }
    }
    boolean waited = act.step.get("ms") > 0;
    if (!waited || causes.hadTimeFor(act)) {
      findings.add("lock refused without a holder", act.end, act, act.outcome());
    }
  }
}
