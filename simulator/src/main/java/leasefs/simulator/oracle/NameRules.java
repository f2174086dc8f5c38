package leasefs.simulator.oracle;

import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.stream.Stream;
import leasefs.model.ServerSwitch;
import leasefs.redirector.Errno;
import leasefs.simulator.plan.Op;
import leasefs.simulator.plan.OpenFlags;
import leasefs.simulator.plan.Step;
import leasefs.simulator.record.Act;
import leasefs.simulator.record.Chronicle;
import leasefs.simulator.record.FilePast;
import leasefs.simulator.record.NameChange;
import leasefs.simulator.record.NameChange.Binding;
import leasefs.simulator.record.NameChange.Kind;
import leasefs.simulator.record.NameChange.Spot;
import leasefs.simulator.runtime.Scheduler;
import org.jspecify.annotations.Nullable;

/** Each change of a name was asked for, once, and each call's answer about names was true. */
final class NameRules {
  private static final String SET_ASIDE = ".leasefs-replaced-";

  private final Chronicle chronicle;
  private final NameViews names;
  private final Causes causes;
  private final Findings findings;

  /** The calls that may have had their effect, and those that surely had. */
  private final Set<Act> mayBeDone = new HashSet<>();

  private final Map<Act, NameChange> done = new HashMap<>();

  /** The targets of renames that lie under a hidden name, and how each got there. */
  private final Map<Spot, NameChange> setAside = new LinkedHashMap<>();

  NameRules(Chronicle chronicle, NameViews names, Causes causes, Findings findings) {
    this.chronicle = chronicle;
    this.names = names;
    this.causes = causes;
    this.findings = findings;
  }

  void check() {
    for (NameChange change : chronicle.server.nameChanges) {
      if (change.client() != Step.SERVER && change.kind() != Kind.REMOVED) {
        checkChange(change);
      }
    }
    chronicle.acts.forEach(this::checkOutcome);
    chronicle.lostFolders.forEach(this::checkLostFolder);
    chronicle.server.files().forEach(this::checkLeftovers);
  }

  private void checkChange(NameChange change) {
    Spot from = change.from();
    Spot to = change.to();
    NameChange move = lastMove(change);
    if (move != null && move.client() != change.client() && isOvertaken(change, move)) {
      // semantics.md: a delete or a rename "can follow a file that such a program renames".
      mayBeDone.addAll(askers(change, act -> mentions(act, move.from())));
      if (move.client() != Step.SERVER) {
        findings.add("follows a file to its new name", change.time(), change, "after", move);
      }
    } else if (from != null && from.isHidden()) {
      checkHidden(change, from);
    } else if (to != null && to.name().startsWith(SET_ASIDE)) {
      setAside.put(to, change);
      if (askers(change, act -> replaces(act, from)).isEmpty()) {
        findings.add("name changed unasked", change.time(), change);
      }
    } else if (from != null || to == null || !to.isHidden()) {
      checkAsked(change);
    }
  }

  /** The rename that brought a file to the name that a change takes from it. */
  private @Nullable NameChange lastMove(NameChange change) {
    NameChange last = null;
    for (NameChange other : chronicle.server.nameChanges) {
      if (other.time() < change.time() && other.to() != null && other.to().equals(change.from())) {
        last = other.kind() == Kind.MOVED ? other : null;
      }
    }
    return last;
  }

  /** Whether a change was meant for the name that its file had until a rename. */
  private boolean isOvertaken(NameChange change, NameChange move) {
    return askers(change, act -> mentions(act, change.from())).isEmpty()
        && !askers(change, act -> mentions(act, move.from())).isEmpty();
  }

  private boolean mentions(Act act, @Nullable Spot spot) {
    return act.is(Op.UNLINK, Op.RMDIR, Op.RENAME)
        && act.step.paths().stream().anyMatch(path -> names.mayMean(act, path, spot));
  }

  private void checkAsked(NameChange change) {
    List<Act> askers = askers(change, act -> asks(act, change));
    boolean removes = change.to() == null || change.to().isHidden();
    if (askers.isEmpty()) {
      if (!removes || askers(change, act -> replaces(act, change.from())).isEmpty()) {
        findings.add("name changed unasked", change.time(), change);
      }
      return;
    }
    mayBeDone.addAll(askers);
    NameChange first = askers.size() == 1 ? done.putIfAbsent(askers.get(0), change) : null;
    // failures.md: the mount "looks at what the server did, and repeats only what it did not".
    if (first != null && !first.file().equals(change.file()) && change.kind() != Kind.CREATED) {
      findings.add("repeated on another file", change.time(), askers.get(0), first, "and", change);
    }
  }

  /** semantics.md: when "a rename fails, its target is still there". */
  private void checkHidden(NameChange change, Spot from) {
    NameChange aside = setAside.remove(from);
    if (aside != null
        && change.kind() == Kind.DELETE_REQUESTED
        && chronicle.server.nameChanges.stream()
            .noneMatch(
                other ->
                    other.time() > aside.time()
                        && other.time() < change.time()
                        && Objects.equals(other.to(), aside.from()))) {
      findings.add("rename loses its target", change.time(), aside, "and", change);
    }
  }

  private List<Act> askers(NameChange change, Predicate<Act> asks) {
    return chronicle.acts.stream()
        .filter(act -> act.client() == change.client())
        .filter(act -> act.start < change.time() && change.time() < act.lastEffect())
        .filter(asks)
        .toList();
  }

  private boolean replaces(Act act, @Nullable Spot target) {
    return act.step.get("replace") != 0 && names.mayMean(act, act.step.lastPath(), target);
  }

  private boolean asks(Act act, NameChange change) {
    Step step = act.step;
    boolean folder = change.file().folder;
    if (change.kind() == Kind.CREATED) {
      return (folder ? act.is(Op.MKDIR) : step.opensWith(OpenFlags.CREATE))
          && names.mayMean(act, step.path(), change.to());
    } else if (change.kind() == Kind.LINKED) {
      return act.is(Op.LINK)
          && names.mayMean(act, step.lastPath(), change.to())
          && names.files(act, step.path()).contains(change.file());
    } else if (change.to() == null || change.to().isHidden()) {
      return act.is(folder ? Op.RMDIR : Op.UNLINK)
          && names.mayMean(act, step.path(), change.from());
    }
    return act.is(Op.RENAME)
        && names.mayMean(act, step.path(), change.from())
        && names.mayMean(act, step.lastPath(), change.to());
  }

  private void checkOutcome(Act act) {
    boolean changes =
        act.is(Op.MKDIR, Op.RMDIR, Op.UNLINK, Op.RENAME, Op.LINK)
            || act.step.opensWith(OpenFlags.EXCLUSIVE);
    if (!act.succeeded()) {
      // failures.md: "if another client has hidden that, EIO".
      if (changes
          && done.containsKey(act)
          && !act.gaveUp()
          && act.errno != Errno.EIO
          && !mayDisown(act, done.get(act))
          && !cameToNothing(act, done.get(act))
          && !wasUsedUntagged(act, done.get(act))) {
        findings.add("failed call took effect", act.end, act, act.outcome(), done.get(act));
      }
    } else if (changes && !mayBeDone.contains(act) && !needsNoChange(act) && !mayTakeForNew(act)) {
      findings.add("call succeeded without effect", act.end, act);
    } else if (act.is(Op.LIST)) {
      checkListing(act);
    } else if (act.is(Op.OPEN, Op.STAT)) {
      Set<FilePast> files = new HashSet<>(names.targets(act));
      files.addAll(names.formerSources(act, act.step.path()));
      files.addAll(madeBy(act));
      if (act.through != null
          ? !files.contains(act.through.file)
          : files.stream().noneMatch(file -> file.fileId == act.inodeSeen)) {
        findings.add("stale name", act.end, act, "gave", act.outcome(), "and not one of", files);
      }
    }
  }

  /**
   * semantics.md: a program in a folder "that another client has just swapped can act in the new
   * one".
   */
  private List<FilePast> madeBy(Act act) {
    return chronicle.server.nameChanges.stream()
        .filter(change -> change.kind() == Kind.CREATED && change.client() == act.client())
        .filter(change -> act.overlaps(change.time(), change.time()) && asks(act, change))
        .map(NameChange::file)
        .toList();
  }

  /**
   * Renaming a file onto itself does nothing. And where a reply was lost and somebody else did the
   * same, "what the server did" is all that the call asked for; only of calls that create a name is
   * it promised that "exactly one succeeds". failures.md: "If another client makes the very same
   * change, both succeed."
   */
  private boolean needsNoChange(Act act) {
    Step step = act.step;
    Set<FilePast> sources = names.files(act, step.path());
    sources.addAll(names.formerSources(act, step.path()));
    if (step.get("replace") != 0
        && !Collections.disjoint(sources, names.files(act, step.lastPath()))) {
      return true;
    }
    boolean movedAlike =
        chronicle.server.nameChanges.stream()
            .anyMatch(one -> one.kind() == Kind.MOVED && one.time() < act.end && asks(act, one));
    return (act.is(Op.UNLINK, Op.RMDIR, Op.LINK) || step.get("replace") != 0 || movedAlike)
        && chronicle.hadOutage(act.client(), act.start, act.end)
        && (names.isContested(act, step.lastPath()) || names.mayBeDeletePending(act, step.path()));
  }

  /**
   * failures.md: where Samba derives the birth time, "an unanswered delete takes a file whose times
   * another client has changed for a new one".
   */
  private boolean mayTakeForNew(Act act) {
    return act.is(Op.UNLINK, Op.RMDIR)
        && chronicle.plan.switches().contains(ServerSwitch.FAKES_BIRTH_TIME)
        && chronicle.hadOutage(act.client(), act.start, act.end)
        && names.targets(act).stream()
            .flatMap(file -> file.stampings.stream())
            .anyMatch(one -> one.client() != act.client() && one.time() < act.end);
  }

  /** kernel.md: "a folder's name is dropped only once a lookup shows that it changed". */
  private void checkLostFolder(Chronicle.LostFolder lost) {
    boolean changed =
        chronicle.server.nameChanges.stream()
            .anyMatch(
                change ->
                    change.file().folder
                        && change.from() != null
                        && change.time() < lost.time()
                        && (change.client() != lost.client()
                            || isUnderWay(change, lost.time())
                            || isDeletePending(change, lost.time())));
    boolean unmounting =
        chronicle.acts.stream().anyMatch(act -> act.is(Op.UNMOUNT) && act.start < lost.time());
    if (!changed
        && !unmounting
        && !causes.anyOutageBefore(lost.time())
        && !causes.isShortOfHandles()) {
      findings.add("folder lost", lost.time(), "client", lost.client(), "lost", lost.name());
    }
  }

  /** A listing shows a removed folder again while somebody keeps its deletion pending. */
  private boolean isDeletePending(NameChange change, long time) {
    return change.kind() == Kind.DELETE_REQUESTED
        && chronicle.server.nameChanges.stream()
            .filter(end -> end.kind() == Kind.REMOVED && end.file().equals(change.file()))
            .noneMatch(end -> end.time() < time);
  }

  /** Whether the call behind a change had not returned by a moment, or did not succeed. */
  private boolean isUnderWay(NameChange change, long time) {
    return !askers(
            change, act -> act.is(Op.RMDIR, Op.RENAME) && (act.end > time || !act.succeeded()))
        .isEmpty();
  }

  /**
   * failures.md: "If the reply to a change of a name is lost and another client then undoes or
   * replaces that change, the mount takes it as not done". And "An exclusive create whose reply was
   * lost opens its file anew, which can fail".
   */
  private boolean mayDisown(Act act, NameChange own) {
    return chronicle.hadOutage(act.client(), act.start, act.end)
        && (othersChanges(act, own).anyMatch(other -> Objects.equals(other.from(), own.to()))
            || cameBackWithItsFolder(act, own)
            || (act.is(Op.OPEN) && (act.errno == Errno.EACCES || act.errno == Errno.EBUSY)));
  }

  /** Swapping the two folders of a rename undoes it too: the file is under its old path again. */
  private boolean cameBackWithItsFolder(Act act, NameChange own) {
    Spot from = own.from();
    Spot to = own.to();
    return from != null && to != null && names.wasSwapped(act, from.folder(), to.folder());
  }

  /**
   * failures.md: a create that was cut short gives "EEXIST if another client has used it since".
   */
  private boolean wasUsedUntagged(Act act, NameChange own) {
    FilePast made = own.file();
    boolean filled =
        made.entries.values().stream()
            .flatMap(List::stream)
            .anyMatch(one -> !one.file().equals(FilePast.MISSING) && one.time() < act.end);
    return own.kind() == Kind.CREATED
        && chronicle.hadOutage(act.client(), act.start, act.end)
        && made.stampings.stream()
            .noneMatch(one -> one.client() == act.client() && one.time() < act.end)
        && (filled || causes.othersUsed(made, act.client(), act.end));
  }

  /**
   * A name goes at the close, unless it is a folder that has filled, or a program on the server has
   * moved or removed it.
   */
  private boolean cameToNothing(Act act, NameChange own) {
    return own.kind() == Kind.DELETE_REQUESTED
        && (act.errno == Errno.ENOTEMPTY || names.isContested(act, act.step.path()))
        && chronicle.server.nameChanges.stream()
            .filter(change -> change.kind() == Kind.REMOVED && change.time() < act.end)
            .filter(change -> change.client() != Step.SERVER || act.errno != Errno.ENOENT)
            .noneMatch(change -> change.file().equals(own.file()) && change.time() >= own.time());
  }

  /** What other clients did to names between a call's own change and its end. */
  private Stream<NameChange> othersChanges(Act act, NameChange own) {
    return chronicle.server.nameChanges.stream()
        .filter(other -> other.client() != act.client() && other.from() != null)
        .filter(other -> own.time() < other.time() && other.time() < act.end);
  }

  private void checkListing(Act act) {
    Set<FilePast> folders = names.targets(act);
    Set<String> known = new TreeSet<>(act.namesSeen);
    folders.forEach(folder -> known.addAll(folder.entries.keySet()));
    for (String name : known) {
      boolean listed = act.namesSeen.contains(name);
      boolean possible = !listed && name.startsWith(".leasefs-");
      for (FilePast folder : folders) {
        for (Binding binding : names.bindings(act, folder, name)) {
          possible |= binding.deletePending() || listed != binding.file().equals(FilePast.MISSING);
        }
      }
      // semantics.md: of a file that was unlinked while open, "Mounts hide that name".
      if (!possible || (listed && name.startsWith(".leasefs-deleted-"))) {
        findings.add("stale listing", act.end, act, listed ? "shows" : "lacks", name);
      }
    }
  }

  /** semantics.md: "So does a rename that fails after another client has taken the name." */
  private boolean wasShutOut(Spot hidden) {
    NameChange aside = setAside.get(hidden);
    return aside != null
        && askers(aside, act -> replaces(act, aside.from()) && !act.succeeded()).stream()
            .anyMatch(act -> names.isContested(act, act.step.lastPath()));
  }

  /** semantics.md: "One that a crash left". A request that waits for a break outlives its mount. */
  private boolean wasHiddenForTheDead(Spot hidden) {
    return chronicle.server.nameChanges.stream()
        .filter(change -> hidden.equals(change.to()))
        .anyMatch(
            change ->
                !askers(change, act -> act.crashed && mentions(act, change.from())).isEmpty());
  }

  /** semantics.md: "A crash or an unmount in that time leaves the target under the hidden name." */
  private void checkLeftovers(FilePast folder) {
    folder.entries.forEach(
        (name, past) -> {
          Binding last = past.get(past.size() - 1);
          if (name.startsWith(".leasefs-")
              && !last.file().equals(FilePast.MISSING)
              && !last.deletePending()
              && !wasShutOut(new Spot(folder, name))
              && !wasHiddenForTheDead(new Spot(folder, name))
              && !causes.mayLeaveHiddenName(last.client(), last.time(), last.file())) {
            findings.add("hidden name left", Scheduler.FOREVER - 1, name, "for", last.file());
          }
        });
  }
}
