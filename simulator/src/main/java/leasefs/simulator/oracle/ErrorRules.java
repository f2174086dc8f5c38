package leasefs.simulator.oracle;

import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import leasefs.model.ServerSwitch;
import leasefs.redirector.Errno;
import leasefs.simulator.plan.Knob;
import leasefs.simulator.plan.Op;
import leasefs.simulator.plan.OpenFlags;
import leasefs.simulator.plan.Step;
import leasefs.simulator.record.Act;
import leasefs.simulator.record.Chronicle;
import leasefs.simulator.record.FilePast;
import leasefs.simulator.record.NameChange;
import leasefs.simulator.record.Outage;
import leasefs.simulator.record.ServerPast;
import leasefs.simulator.record.Span;

/** No error comes without a cause, every break is answered, and no sound link is given up. */
final class ErrorRules {
  /** failures.md: the mount gives a quiet link up after "a quarter and a half of timeout=". */
  private static final long MOST_SILENCE = TimeUnit.SECONDS.toNanos(15);

  private final Chronicle chronicle;
  private final NameViews names;
  private final LockHolds locks;
  private final Causes causes;
  private final Findings findings;

  ErrorRules(
      Chronicle chronicle, NameViews names, LockHolds locks, Causes causes, Findings findings) {
    this.chronicle = chronicle;
    this.names = names;
    this.locks = locks;
    this.causes = causes;
    this.findings = findings;
  }

  void check() {
    for (Act act : chronicle.acts) {
      boolean judged = !act.crashed && (act.through != null || !act.is(Op.CLOSE));
      if (act.errno != null && judged && !hasCause(act, act.errno)) {
        String op = act.step.op().name().toLowerCase(Locale.ROOT);
        findings.add(act.errno + " from " + op, act.end, act, "gave", act.outcome());
      }
    }
    for (ServerPast.Unanswered lost : chronicle.server.unanswered) {
      if (!chronicle.hadOutage(lost.client(), 0, lost.time())) {
        findings.add("break unanswered", lost.time(), "client", lost.client(), "on", lost.file());
      }
    }
    for (Outage outage : chronicle.outages) {
      if (outage.byClient && !mayGiveUp(outage)) {
        findings.add("link given up", outage.start, "by client", outage.client);
      }
    }
  }

  private boolean mayGiveUp(Outage outage) {
    long silence = Math.min(MOST_SILENCE, chronicle.plan.nanos(Knob.TIMEOUT_S) / 2);
    return causes.anyOutageBefore(outage.start) || stalled(outage.start) > silence / 2;
  }

  /** How long threads have been held back in all, up to a moment. */
  private long stalled(long before) {
    return IntStream.range(0, chronicle.plan.number(Knob.CLIENTS))
        .mapToObj(chronicle::delays)
        .flatMap(List::stream)
        .filter(span -> span.from() < before)
        .mapToLong(span -> span.to() - span.from())
        .sum();
  }

  private boolean hasCause(Act act, Errno errno) {
    List<String> paths = act.step.paths();
    boolean pending = paths.stream().anyMatch(path -> names.mayBeDeletePending(act, path));
    return switch (errno) {
      case ENOENT -> !paths.isEmpty() && (pending || mayLackName(act) || mayBeMissedByServer(act));
      case EEXIST -> mayBeTaken(act);
      case ENOTEMPTY -> act.is(Op.RMDIR, Op.RENAME) && mayHaveEntries(act);
      case EHOSTDOWN -> mayTimeOut(act);
      // failures.md: "A signal ends either wait with EINTR once it has lasted a second."
      case EINTR -> act.signalled && act.end - act.start >= TimeUnit.SECONDS.toNanos(1);
      case ENOSPC ->
          causes.serverHad(Op.SERVER_DISK_FULL, act.end)
              || causes.serverHad(Op.FAIL_FLUSH, act.end);
      // semantics.md: a server "refuses to rename over such a file, or to rename a folder above
      // it".
      case EACCES ->
          pending
              || mayBeDenied(act)
              || (act.is(Op.RENAME) && mayBeInUse(act))
              || mayHoldStrayFile(act);
      case EBUSY -> pending || mayBeInUse(act);
      case EMFILE, ENOMEM -> causes.isShortOfHandles();
      case EIO ->
          mayBeInDoubt(act) || (pending && chronicle.hadOutage(act.client(), act.start, act.end));
      case ESTALE -> mayBeStale(act) || mayBeMissedByServer(act);
      // The lock rules judge a refusal.
      case EAGAIN -> act.is(Op.LOCK, Op.FLOCK);
      case ENOLCK -> act.is(Op.LOCK, Op.UNLOCK, Op.FLOCK) && mayBeInDoubt(act);
      // The kernel then copies by reading and writing.
      case EOPNOTSUPP -> act.is(Op.COPY);
      // A folder that somebody has just moved may now lie above its target.
      case EINVAL -> Causes.renamesFolder(act) && (isContested(act) || mayMoveIntoItself(act));
      default -> false;
    };
  }

  private boolean mayLackName(Act act) {
    Step step = act.step;
    boolean creates = act.is(Op.MKDIR) || step.opensWith(OpenFlags.CREATE);
    return (!creates && names.mayBeMissing(act, step.path()))
        || names.mayBeMissing(act, NameViews.parent(step.lastPath()))
        || step.paths().stream().anyMatch(path -> mayLieInFormerFolder(act, path));
  }

  /**
   * kernel.md: after a rename, "the new name can show the former file or folder until its drop
   * lands".
   */
  private boolean mayLieInFormerFolder(Act act, String path) {
    String above = NameViews.parent(path);
    return !above.isEmpty()
        && (names.formerSources(act, above).size() > 1 || mayLieInFormerFolder(act, above));
  }

  /** semantics.md: "Calls other than open and stat can pass that on as ENOENT or ESTALE." */
  private boolean mayBeMissedByServer(Act act) {
    return chronicle.plan.switches().contains(ServerSwitch.MISSES_RENAMED_NAME)
        && !act.is(Op.OPEN, Op.STAT)
        && replacements(act, act.start - TimeUnit.MILLISECONDS.toNanos(1)) > 0;
  }

  /** How often a name of the call went to another file, or to none, from a moment to its end. */
  private long replacements(Act act, long from) {
    return chronicle.server.nameChanges.stream()
        .filter(change -> change.kind() != NameChange.Kind.DELETE_REQUESTED)
        .filter(change -> new Span(from, act.end).contains(change.time()))
        .filter(
            change ->
                act.step.paths().stream().anyMatch(path -> names.mayMean(act, path, change.from())))
        .count();
  }

  private boolean mayMoveIntoItself(Act act) {
    String above = NameViews.parent(act.step.lastPath());
    return !Collections.disjoint(names.files(act, act.step.path()), names.files(act, above));
  }

  private boolean mayBeTaken(Act act) {
    boolean exclusive =
        act.is(Op.MKDIR, Op.LINK)
            || act.step.opensWith(OpenFlags.EXCLUSIVE)
            || (act.is(Op.RENAME) && act.step.get("replace") == 0);
    return exclusive && names.mayExist(act, act.step.lastPath());
  }

  private boolean mayHaveEntries(Act act) {
    for (FilePast folder : names.files(act, act.step.lastPath())) {
      for (String name : folder.entries.keySet()) {
        if (names.bindings(act, folder, name).stream()
            .anyMatch(one -> !one.file().equals(FilePast.MISSING))) {
          return true;
        }
      }
    }
    return false;
  }

  /** failures.md: on a soft mount, a call "fails with EHOSTDOWN after timeout= seconds". */
  private boolean mayTimeOut(Act act) {
    long waited = act.end - act.start;
    return !chronicle.plan.isOn(Knob.HARD)
        && waited >= chronicle.plan.nanos(Knob.TIMEOUT_S)
        && (causes.anyOutageBefore(act.end) || stalled(act.end) >= waited / 2);
  }

  /**
   * semantics.md: "A read of an exclusive range fails with EACCES, and so does a write to any
   * locked range"; chmod keeps "whether a file is writable". failures.md: a refused write is
   * reported late.
   */
  private boolean mayBeDenied(Act act) {
    long from = act.is(Op.READ) ? act.start : 0;
    for (FilePast file : concerned(act)) {
      if (causes.othersLocked(file, act.client(), from, act.end)
          || (!act.is(Op.READ) && causes.wasReadOnly(file, act.end))) {
        return true;
      }
    }
    // The server keeps the locks of the client's own lost connection for a while.
    return chronicle.hadOutage(act.client(), 0, act.end)
        && concerned(act).stream().anyMatch(file -> !locks.of(file).isEmpty());
  }

  /**
   * semantics.md: "A file that another client has open: EBUSY". failures.md: after an outage, while
   * another client "has denied writing", "calls that must write fail with EBUSY".
   */
  private boolean mayBeInUse(Act act) {
    Set<FilePast> files = concerned(act);
    if (act.is(Op.RENAME)) {
      // The server refuses a rename into a folder that somebody has open to delete or rename it.
      files.addAll(names.files(act, NameViews.parent(act.step.lastPath())));
      files.remove(chronicle.server.root);
    }
    if (act.through != null && causes.mayConflict(act.through.file, act.mount, act.end)) {
      // To open its file again, the mount opens whatever has taken that file's name.
      files.addAll(names.files(act, act.through.open.step.path()));
    }
    return causes.othersHadOpen(files::contains, act) || causes.anyOutageBefore(act.end);
  }

  /**
   * semantics.md: renaming a folder fails with EACCES "while a file is open here that another
   * client has moved into it, or replaced in it".
   */
  private boolean mayHoldStrayFile(Act act) {
    return Causes.renamesFolder(act)
        && chronicle.server.nameChanges.stream()
            .filter(change -> change.client() != act.client() && change.time() < act.end)
            .filter(change -> change.from() != null && !change.file().folder)
            .flatMap(change -> change.file().uses.stream())
            .anyMatch(use -> use.client == act.client() && act.overlaps(use.opened, use.closed));
  }

  /** Whether a call made a file or a folder, and the server dropped the rest of the compound. */
  private boolean wasLeftUntagged(Act act) {
    return chronicle.server.nameChanges.stream()
        .filter(change -> change.kind() == NameChange.Kind.CREATED)
        .filter(change -> change.client() == act.client())
        .filter(change -> act.overlaps(change.time(), change.time()))
        .filter(change -> names.mayMean(act, act.step.path(), change.to()))
        .anyMatch(change -> change.file().stampings.stream().allMatch(one -> one.time() > act.end));
  }

  private boolean mayBeInDoubt(Act act) {
    // failures.md: "if another client has hidden that, EIO", and so "If the server dies or drops
    // the connection within an
    // exclusive create or a mkdir". A truncate, hole or copy fails "unless another client may have
    // changed the file", and one that arrived without its time looks just like that.
    boolean resizes = Edit.isTruncation(act) || act.is(Op.FALLOCATE, Op.PUNCH, Op.COPY);
    if (chronicle.hadOutage(act.client(), act.start, act.end)
        && (resizes || isContested(act) || causes.serverCrashed(act.end))) {
      return true;
    }
    boolean tags = act.is(Op.MKDIR) || act.step.opensWith(OpenFlags.EXCLUSIVE);
    if (tags && chronicle.hadOutage(act.client(), act.start, act.end) && wasLeftUntagged(act)) {
      return true;
    }
    return concerned(act).stream().anyMatch(file -> causes.mayConflict(file, act.mount, act.end));
  }

  /**
   * semantics.md: of "An open file that another client renames or removes", "Calls that need its
   * name, such as fchmod, can fail with ESTALE"; so can one that has to open it again, and cannot
   * prove that it is the same. And of "A name that another client replaces many times a second",
   * "Calls other than open, stat and access" can.
   */
  private boolean mayBeStale(Act act) {
    if (act.through != null
        && !act.is(Op.OPEN)
        && causes.mayLoseDenyWriteOpen(act.through, act.end)) {
      return true;
    }
    if (act.step.paths().isEmpty()) {
      boolean needsName = act.is(Op.FTOUCH, Op.FLOCK, Op.FTRUNCATE, Op.FALLOCATE);
      return concerned(act).stream()
          .anyMatch(
              file ->
                  (needsName && causes.othersMoved(file, act.client(), act.end))
                      || causes.mayConflict(file, act.mount, act.end));
    }
    // semantics.md: "an open can too if it has O_CREAT or O_TRUNC, lies below a folder that is
    // being renamed".
    boolean promised =
        act.is(Op.OPEN, Op.STAT)
            && !act.step.opensWith(OpenFlags.CREATE | OpenFlags.TRUNCATE)
            && !names.isContested(act, NameViews.parent(act.step.path()));
    // They can also "when programs on this mount change the name twice during one of them, and
    // while its deletion is pending".
    return !promised
        && (isContested(act)
            || replacements(act, startOfOwnChanges(act)) > 1
            || names.mayBeDeletePending(act, act.step.path()));
  }

  /** A change by this mount counts as within a call if it had not returned when that began. */
  private long startOfOwnChanges(Act act) {
    return chronicle.acts.stream()
        .filter(own -> own.client() == act.client() && own.is(Op.RENAME, Op.UNLINK))
        .filter(own -> own.overlaps(act.start, act.start))
        .mapToLong(own -> own.start)
        .reduce(act.start, Math::min);
  }

  private boolean isContested(Act act) {
    return act.step.paths().stream().anyMatch(path -> names.isContested(act, path));
  }

  /**
   * The files whose trouble a call may report. failures.md: a late error goes to "leasefs sync or
   * the unmount", and fails "every rename of the file or a folder above it".
   */
  private Set<FilePast> concerned(Act act) {
    Set<FilePast> files = new LinkedHashSet<>(names.targets(act));
    if (act.is(Op.SYNC, Op.UNMOUNT) || Causes.renamesFolder(act)) {
      files.addAll(chronicle.server.files());
    } else if (act.source != null) {
      files.add(act.source.file);
    }
    return files;
  }
}
