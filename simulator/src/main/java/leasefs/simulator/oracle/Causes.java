package leasefs.simulator.oracle;

import static java.util.Objects.requireNonNull;

import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import leasefs.simulator.plan.Knob;
import leasefs.simulator.plan.Op;
import leasefs.simulator.plan.PlanMaker;
import leasefs.simulator.plan.Step;
import leasefs.simulator.record.Act;
import leasefs.simulator.record.Chronicle;
import leasefs.simulator.record.FilePast;
import leasefs.simulator.record.MountLife;
import leasefs.simulator.record.OpenLife;
import leasefs.simulator.record.Outage;
import leasefs.simulator.record.Span;
import leasefs.simulator.runtime.Scheduler;
import org.jspecify.annotations.Nullable;

/** Says whether something happened that the docs name as a reason for an error or a loss. */
final class Causes {
  /** Requests enough for any one call that meets no obstacle, counted in times to hear. */
  private static final int CALL_LENGTH = 8;

  /** semantics.md: "The mount asks again every 100 ms". */
  private static final long LOCK_POLL = TimeUnit.MILLISECONDS.toNanos(100);

  private final Chronicle chronicle;
  private final Deadlines deadlines;
  private final NameViews names;
  private final LockHolds locks;

  Causes(Chronicle chronicle, Deadlines deadlines, NameViews names, LockHolds locks) {
    this.names = names;
    this.chronicle = chronicle;
    this.deadlines = deadlines;
    this.locks = locks;
  }

  boolean had(Op kind, int client, long from, long to) {
    return chronicle.mishaps.stream()
        .anyMatch(
            one -> one.kind() == kind && one.client() == client && one.span().overlaps(from, to));
  }

  boolean serverHad(Op kind, long before) {
    return had(kind, Step.SERVER, 0, before);
  }

  boolean serverCrashed(long before) {
    return serverHad(Op.SERVER_CRASH, before) || serverHad(Op.SERVER_POWER_CUT, before);
  }

  boolean hadFullDisk(int client) {
    return had(Op.LOCAL_DISK_FULL, client, 0, Scheduler.FOREVER);
  }

  /** architecture.md: an open file also loses its handle when "handles run short". */
  boolean isShortOfHandles() {
    return chronicle.server.refusedHandles;
  }

  /** The server keeps a lost connection's handles, so an outage can be in the way long after. */
  boolean anyOutageBefore(long time) {
    return chronicle.outages.stream().anyMatch(outage -> outage.start < time);
  }

  /**
   * Whether a client's open files may have had to be opened again: after an outage, or as in
   * semantics.md, "Renaming a folder: Files that are open inside it are closed and opened again".
   */
  boolean mayLoseHandle(int client, long from, long to) {
    return chronicle.hadOutage(client, from, to)
        || isShortOfHandles()
        || chronicle.acts.stream()
            .anyMatch(
                act -> act.client() == client && act.overlaps(from, to) && renamesFolder(act));
  }

  /**
   * semantics.md: in an upgrade, and in "Releasing or downgrading part of an exclusive lock",
   * "Another client can get in between." A gap takes a call of the mount that changes a range lock.
   */
  boolean hadLockGap(FilePast file, MountLife mount, @Nullable Act except, long from, long to) {
    for (LockHolds.Hold hold : locks.of(file)) {
      if (!hold.asked.mount.equals(mount) || !hold.wasGranted()) {
        continue;
      }
      if (!hold.exclusive && hold.cell != LockHolds.FLOCK_CELL && wroteUnder(hold, from, to)) {
        return true;
      }
      for (Act act : hold.owner.acts) {
        boolean flock = hold.cell == LockHolds.FLOCK_CELL;
        if (!act.equals(except)
            && act.start > hold.asked.end
            && act.start <= hold.releasing
            && act.overlaps(from, to)
            && (flock ? act.is(Op.FLOCK) : act.is(Op.LOCK, Op.UNLOCK))) {
          return true;
        }
      }
    }
    return false;
  }

  /**
   * semantics.md: for "A write under this mount's own shared lock", "The lock is released and taken
   * again around it, with the same gap."
   */
  private boolean wroteUnder(LockHolds.Hold shared, long from, long to) {
    return chronicle.acts.stream()
        .anyMatch(
            act ->
                act.mount.equals(shared.asked.mount)
                    && act.is(Op.WRITE, Op.APPEND, Op.PUNCH)
                    && act.isOn(shared.owner.file)
                    && act.overlaps(
                        Math.max(from, shared.asked.start), Math.min(to, shared.released)));
  }

  /** Whether anybody else has opened, changed, renamed or removed a file or a folder above it. */
  boolean othersUsed(FilePast file, int client, long before) {
    Span span = new Span(chronicle.begin, before);
    return file.versions.stream()
            .anyMatch(one -> one.client() != client && span.contains(one.time()))
        || file.stampings.stream()
            .anyMatch(one -> one.client() != client && span.contains(one.time()))
        || outsiderHeld(file, 0, before)
        || othersMoved(file, client, before)
        || file.uses.stream()
            .anyMatch(use -> use.writes && use.client != client && use.opened < before)
        || othersLocked(file, client, 0, before);
  }

  private static boolean outsiderHeld(FilePast file, long from, long to) {
    return file.uses.stream()
        .anyMatch(use -> use.client == Step.SERVER && use.opened < to && from < use.closed);
  }

  boolean othersMoved(FilePast file, int client, long before) {
    return chronicle.server.nameChanges.stream()
        .anyMatch(
            change ->
                change.client() != client
                    && change.time() < before
                    && change.from() != null
                    && (change.file().equals(file) || change.file().folder));
  }

  /**
   * semantics.md: of a file that another client renames or removes, "A descriptor for reading can
   * fail so for good if another client also opens the file for writing".
   */
  boolean mayLoseDenyWriteOpen(OpenLife reader, long before) {
    int client = reader.open.client();
    return !reader.writes()
        && othersMoved(reader.file, client, before)
        && reader.file.uses.stream()
            .anyMatch(
                use ->
                    use.writes
                        && use.client != client
                        && reader.open.start < use.opened
                        && use.opened < before);
  }

  boolean othersLocked(FilePast file, int client, long from, long to) {
    return locks.of(file).stream()
        .anyMatch(hold -> hold.asked.client() != client && locks.mayBeHeld(hold, from, to));
  }

  /** Whether another client had a file open in a call's time, for a descriptor or for a call. */
  boolean othersHadOpen(Predicate<FilePast> chosen, Act act) {
    if (chronicle.server.files().stream()
        .filter(chosen)
        .anyMatch(file -> outsiderHeld(file, act.start, act.end) || lingered(file, act))) {
      return true;
    }
    for (OpenLife open : chronicle.opens) {
      int other = open.open.client();
      if (other != act.client()
          && chosen.test(open.file)
          && open.open.start < act.end
          && deadlines.heard(other, deadlines.heard(other, open.released)) > act.start) {
        return true;
      }
    }
    return chronicle.acts.stream()
        .anyMatch(
            other ->
                other.client() != act.client()
                    && other.start < act.end
                    && deadlines.heard(other.client(), other.end) > act.start
                    && names.targets(other).stream().anyMatch(chosen));
  }

  /** After a refused acknowledgement, a parked handle stays until its client has heard of that. */
  private boolean lingered(FilePast file, Act act) {
    return file.refusedAcks.stream()
        .anyMatch(
            refused ->
                refused.client() != act.client()
                    && act.overlaps(
                        refused.time(), deadlines.heard(refused.client(), refused.time())));
  }

  boolean wasReadOnly(FilePast file, long before) {
    return chronicle.acts.stream()
        .anyMatch(
            act ->
                act.step.get("readonly") != 0
                    && act.start < before
                    && names.targets(act).contains(file));
  }

  /** failures.md, "Conflicts": each takes a lost handle, and somebody else or a crashed server. */
  boolean mayConflict(FilePast file, MountLife mount, long before) {
    int client = mount.client;
    boolean lostHandle = mayLoseHandle(client, mount.start, before);
    return (lostHandle && (othersUsed(file, client, before) || serverCrashed(before)))
        || (hadLockGap(file, mount, null, 0, before) && othersLocked(file, client, 0, before))
        || ((mount.hasCrashed() || !locks.of(file).isEmpty()) && keptLostHandle(file, client))
        || (lostHandle && outlivedEarlierMount(file, mount))
        || (lostHandle && hasPredecessorIn(file, mount, before));
  }

  /** failures.md: "A lost handle that the server still keeps counts as another client's". */
  private boolean keptLostHandle(FilePast file, int client) {
    for (Outage outage : chronicle.outages) {
      if (outage.client == client
          && !outage.isPause
          && file.uses.stream()
              .anyMatch(
                  use ->
                      use.client == client
                          && use.opened < outage.noticed
                          && use.closed > outage.end)) {
        return true;
      }
    }
    return false;
  }

  /** The same for a handle of a mount that crashed, which a later mount cannot have closed. */
  private static boolean outlivedEarlierMount(FilePast file, MountLife mount) {
    return file.uses.stream()
        .anyMatch(use -> use.writes && new Span(use.opened, use.closed).contains(mount.start));
  }

  /** failures.md: a late error can go to "a file that has taken its name and its id". */
  private boolean hasPredecessorIn(FilePast file, MountLife mount, long before) {
    return chronicle.server.files().stream()
        .filter(old -> old.fileId == file.fileId && old.serial < file.serial)
        .anyMatch(
            old ->
                chronicle.opens.stream()
                        .anyMatch(
                            open ->
                                open.file.equals(old)
                                    && open.writes()
                                    && open.open.mount.equals(mount)
                                    && open.released < before)
                    && chronicle.plan.isLazy(mount.client));
  }

  /** A conflict, or as in failures.md, "Late errors", a write that the server refused. */
  boolean mayGiveUpData(Act write) {
    FilePast file = requireNonNull(write.through).file;
    long ever = Scheduler.FOREVER;
    return mayConflict(file, write.mount, ever)
        || had(Op.SERVER_DISK_FULL, Step.SERVER, write.start, ever)
        || !file.failedFlushes.isEmpty()
        || othersLocked(file, write.client(), write.start, ever);
  }

  /** semantics.md: of a hidden name, "One that a crash left is removed after an hour." */
  boolean mayLeaveHiddenName(int client, long since, FilePast file) {
    return chronicle.hadOutage(client, since, Scheduler.FOREVER)
        || othersUsed(file, client, Scheduler.FOREVER);
  }

  /** By when a client with an open file must have heard of somebody else's change to it. */
  long knownBy(int client, FilePast.Version change) {
    return change.client() == Step.SERVER
        ? deadlines.expired(client, change.time(), Knob.DIRTIMEO_MS)
        : deadlines.heard(client, change.time());
  }

  /** Whether a wait lasted far longer than it takes to get a free lock. */
  boolean hadTimeFor(Act wait) {
    long time = wait.start + LOCK_POLL;
    for (int i = 0; i < CALL_LENGTH; i++) {
      for (int client = 0; client < chronicle.plan.number(Knob.CLIENTS); client++) {
        time = deadlines.heard(client, time);
      }
    }
    return time < wait.end && !anyOutageBefore(wait.end);
  }

  static boolean renamesFolder(Act act) {
    return act.is(Op.RENAME) && PlanMaker.isFolder(act.step.path());
  }
}
