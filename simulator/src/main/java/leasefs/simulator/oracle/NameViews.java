package leasefs.simulator.oracle;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import leasefs.model.ServerSwitch;
import leasefs.simulator.plan.Knob;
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
import leasefs.simulator.record.Span;
import leasefs.simulator.runtime.Scheduler;
import org.jspecify.annotations.Nullable;

/**
 * Says what a call may find under a name: all that it stood for and was not yet known to have lost.
 */
final class NameViews {
  private record Question(int client, String name, Binding binding) {}

  private final Chronicle chronicle;
  private final Deadlines deadlines;
  private final Map<Question, Long> shown = new HashMap<>();

  NameViews(Chronicle chronicle, Deadlines deadlines) {
    this.chronicle = chronicle;
    this.deadlines = deadlines;
  }

  /**
   * The files that a path may stand for in a call, with {@link FilePast#MISSING} if it may be
   * missing. semantics.md: "Requests carry paths, so a program inside a folder that another client
   * has just swapped can act in the new one." So each part of the path is taken by itself.
   */
  Set<FilePast> files(Act act, String path) {
    Set<FilePast> files = new LinkedHashSet<>();
    for (Binding binding : bindings(act, path)) {
      files.add(binding.file());
      if (binding.deletePending()) {
        files.add(FilePast.MISSING);
      }
    }
    return files;
  }

  boolean mayBeMissing(Act act, String path) {
    return files(act, path).contains(FilePast.MISSING);
  }

  boolean mayExist(Act act, String path) {
    return files(act, path).stream().anyMatch(file -> !file.equals(FilePast.MISSING));
  }

  /** semantics.md: "a deleted name stays taken until that client closes the file". */
  boolean mayBeDeletePending(Act act, String path) {
    return bindings(act, path).stream().anyMatch(Binding::deletePending)
        || (!path.isEmpty() && mayBeDeletePending(act, parent(path)));
  }

  /** Whether somebody else changed a name on the path, too late for the call to be sure of it. */
  boolean isContested(Act act, String path) {
    if (path.isEmpty()) {
      return false;
    }
    List<Binding> bindings = bindings(act, path);
    return bindings.stream()
            .anyMatch(
                one -> one.client() != act.client() && shownBy(act, name(path), one) > act.start)
        || isContested(act, parent(path));
  }

  boolean mayMean(Act act, String path, @Nullable Spot spot) {
    return spot != null
        && name(path).equals(spot.name())
        && files(act, parent(path)).stream()
            .anyMatch(
                meant -> meant.equals(spot.folder()) || wasSwapped(act, meant, spot.folder()));
  }

  /** Whether others, during a call, gave a name of the folder that it meant to a second one. */
  boolean wasSwapped(Act act, FilePast meant, FilePast second) {
    List<NameChange> changes =
        chronicle.server.nameChanges.stream()
            .filter(one -> one.client() != act.client() && act.overlaps(one.time(), one.time()))
            .toList();
    return changes.stream()
        .filter(left -> left.file().equals(meant) && left.from() != null)
        .anyMatch(
            left ->
                changes.stream()
                    .anyMatch(
                        came ->
                            came.file().equals(second) && Objects.equals(came.to(), left.from())));
  }

  /** The files that a call may be about. */
  Set<FilePast> targets(Act act) {
    if (act.through != null && !act.is(Op.OPEN)) {
      return Set.of(act.through.file);
    }
    Set<FilePast> files = new LinkedHashSet<>();
    act.step.paths().forEach(path -> files.addAll(files(act, path)));
    files.remove(FilePast.MISSING);
    return files;
  }

  /**
   * kernel.md: "If another client has just replaced the source of a rename, the new name can show
   * the former file or folder until its drop lands".
   */
  Set<FilePast> formerSources(Act act, String path) {
    Set<FilePast> files = new LinkedHashSet<>();
    for (Act rename : chronicle.acts) {
      if (rename.is(Op.RENAME)
          && rename.client() == act.client()
          && rename.step.lastPath().equals(path)
          && act.overlaps(rename.end, deadlines.heard(act.client(), rename.end))
          && isContested(rename, rename.step.path())) {
        files.addAll(files(rename, rename.step.path()));
      }
    }
    files.remove(FilePast.MISSING);
    return files;
  }

  List<Binding> bindings(Act act, FilePast folder, String name) {
    List<Binding> past = folder.entries.get(name);
    if (past == null) {
      return List.of(new Binding(0, Step.SERVER, FilePast.MISSING, false));
    }
    List<Binding> possible = new ArrayList<>();
    for (int i = past.size() - 1; i >= 0; i--) {
      if (past.get(i).time() <= act.lastEffect()) {
        possible.add(past.get(i));
        if (shownBy(act, name, past.get(i)) <= act.start) {
          break;
        }
      }
    }
    return possible;
  }

  static String parent(String path) {
    return path.substring(0, Math.max(0, path.lastIndexOf('/')));
  }

  private static String name(String path) {
    return path.substring(path.lastIndexOf('/') + 1);
  }

  private List<Binding> bindings(Act act, String path) {
    if (path.isEmpty()) {
      return List.of(new Binding(0, Step.SERVER, chronicle.server.root, false));
    }
    List<Binding> possible = new ArrayList<>();
    for (FilePast folder : files(act, parent(path))) {
      possible.addAll(bindings(act, folder, name(path)));
    }
    return possible;
  }

  private long shownBy(Act act, String name, Binding binding) {
    return binding.time() < act.mount.start
        ? binding.time()
        : shown.computeIfAbsent(new Question(act.client(), name, binding), this::shownBy);
  }

  private long shownBy(Question question) {
    int client = question.client;
    long time = question.binding.time();
    int changer = question.binding.client();
    Set<ServerSwitch> switches = chronicle.plan.switches();
    boolean asked = changer == client && !endsAnothersDelete(question.binding);
    long own = asked ? ownCallsEnd(client, question.name, time) : Scheduler.FOREVER;
    if (own != Scheduler.FOREVER) {
      return own;
    } else if (changer == Step.SERVER || isUnannouncedLink(question.binding)) {
      // semantics.md: changes by programs on the server "show within dirtimeo".
      return deadlines.expired(client, time, Knob.DIRTIMEO_MS);
    } else if (switches.contains(ServerSwitch.NOTIFICATIONS)) {
      return deadlines.heard(client, time);
    }
    // semantics.md: "with neither a watch nor a directory lease: actimeo".
    return deadlines.expired(client, time, Knob.ACTIMEO_MS);
  }

  /** The server removes a name for whoever closes it last, who need not know of the delete. */
  private boolean endsAnothersDelete(Binding binding) {
    List<NameChange> changes = chronicle.server.nameChanges;
    return changes.stream()
        .filter(end -> end.kind() == Kind.REMOVED && end.time() == binding.time())
        .flatMap(end -> changes.stream().filter(one -> one.file().equals(end.file())))
        .anyMatch(one -> one.kind() == Kind.DELETE_REQUESTED && one.client() != binding.client());
  }

  /**
   * semantics.md: so does a hard link "whose announcement meets an outage or a folder's rename".
   */
  private boolean isUnannouncedLink(Binding binding) {
    List<NameChange> changes = chronicle.server.nameChanges;
    long from = binding.time();
    if (changes.stream().noneMatch(one -> one.kind() == Kind.LINKED && one.time() == from)) {
      return false;
    }
    Span span = new Span(from, deadlines.heard(binding.client(), from));
    return chronicle.hadOutage(binding.client(), span.from(), span.to())
        || changes.stream()
            .anyMatch(
                one -> one.kind() == Kind.MOVED && one.file().folder && span.contains(one.time()));
  }

  /**
   * semantics.md: when "a call on this mount has returned, every program on this mount sees its
   * effect". Gives the end of the calls that can have made a change, unless one of them failed.
   */
  private long ownCallsEnd(int client, String name, long time) {
    long end = 0;
    for (Act act : chronicle.acts) {
      boolean names =
          act.is(Op.MKDIR, Op.RMDIR, Op.UNLINK, Op.RENAME, Op.LINK)
              || act.step.opensWith(OpenFlags.CREATE);
      if (names
          && act.client() == client
          && act.start < time
          && time < act.lastEffect()
          && (name.startsWith(".leasefs-")
              || act.step.paths().stream().anyMatch(path -> name(path).equals(name)))) {
        end = Math.max(end, act.succeeded() ? act.end : Scheduler.FOREVER);
      }
    }
    return end == 0 ? Scheduler.FOREVER : end;
  }
}
