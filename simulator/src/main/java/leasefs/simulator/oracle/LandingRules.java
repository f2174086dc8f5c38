package leasefs.simulator.oracle;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import java.util.stream.Stream;
import leasefs.simulator.plan.Knob;
import leasefs.simulator.plan.Op;
import leasefs.simulator.plan.Step;
import leasefs.simulator.record.Act;
import leasefs.simulator.record.Cells;
import leasefs.simulator.record.Chronicle;
import leasefs.simulator.record.Content;
import leasefs.simulator.record.FilePast;
import leasefs.simulator.record.FilePast.Cause;
import leasefs.simulator.record.FilePast.Version;
import leasefs.simulator.record.Span;
import org.jspecify.annotations.Nullable;

/**
 * Finds the call behind each change of a file on the server. No change lands in a file that its
 * call did not mean, and none cuts or undoes what its call did not ask to.
 */
final class LandingRules {
  /** failures.md: that moment counts "give or take 50 ms and a round trip". */
  private static final long CLOCK_ERROR = TimeUnit.MILLISECONDS.toNanos(50);

  private final Chronicle chronicle;
  private final Edits edits;
  private final NameViews names;
  private final Findings findings;

  /** Where each truncate, hole or copy surely had its effect. */
  private final Map<Act, Edit> done = new HashMap<>();

  private record Landing(FilePast file, Version version) {}

  LandingRules(Chronicle chronicle, Edits edits, NameViews names, Findings findings) {
    this.chronicle = chronicle;
    this.edits = edits;
    this.names = names;
    this.findings = findings;
  }

  /** Also gives each edit its landings, which the other rules need. */
  void check() {
    List<Landing> all = new ArrayList<>();
    for (FilePast file : chronicle.server.files()) {
      file.versions.forEach(version -> all.add(new Landing(file, version)));
      file.stampings.forEach(stamping -> checkStamping(file, stamping));
    }
    all.sort(Comparator.comparingLong(landing -> landing.version.time()));
    for (Landing landing : all) {
      Version version = landing.version;
      if (version.client() != Step.SERVER && version.cause() == Cause.RESIZED) {
        checkResize(landing.file, version);
      } else if (version.client() != Step.SERVER && version.cause() == Cause.WRITTEN) {
        checkWrite(landing.file, version);
      }
    }
  }

  private void checkResize(FilePast file, Version version) {
    int size = version.from();
    List<Edit> askers = askers(file, version, edit -> edit.truncates() && edit.from == size);
    int before = file.before(version.time()).size();
    if (size >= before && fallocates(file, version).findAny().isPresent()) {
      askers.forEach(edit -> edit.landings.add(version));
    } else if (!askers.isEmpty()) {
      landOnce(askers, version);
    } else if (size > before || (size < before && !crossesGrowth(file, version))) {
      String kind = size > before ? "file grown unasked" : "file cut unasked";
      findings.add(kind, version.time(), file, "from", before, "to", size, "by", version.client());
    }
  }

  private Stream<Act> fallocates(FilePast file, Version version) {
    return chronicle.acts.stream()
        .filter(act -> act.is(Op.FALLOCATE) && act.isOn(file) && isUnderWay(act, version))
        .filter(act -> act.step.get("size") == version.from());
  }

  /**
   * Whether the file was still shorter at some moment of the fallocate that cuts it. semantics.md
   * leaves that window: SMB cannot extend on a condition, so asking and setting are two requests.
   */
  private boolean crossesGrowth(FilePast file, Version cut) {
    return fallocates(file, cut)
        .anyMatch(
            act ->
                file.versions.stream()
                    .filter(other -> other.time() > act.start && other.time() < cut.time())
                    .anyMatch(other -> file.before(other.time()).size() < cut.from()));
  }

  private void checkWrite(FilePast file, Version version) {
    List<Edit> others = askers(file, version, edit -> isHoleOrCopy(edit, version));
    if (!others.isEmpty()) {
      landOnce(others, version);
    }
    for (int cell = version.from(); cell < version.to(); cell++) {
      int tag = version.after().at(cell);
      Edit edit = edits.ofTag(file, tag);
      if (edit != null
          && edit.from < 0
          && edit.act.client() == version.client()
          && others.isEmpty()) {
        edit.from = cell - (tag - edit.act.firstTag);
      }
      if (edit != null && edit.act.client() == version.client() && edit.tag(cell) == tag) {
        if (others.isEmpty()) {
          checkOrder(edit, version, cell);
        }
        land(edit, version, cell);
      } else if (others.isEmpty() && !isHarmlessZero(file, version, cell)) {
        Act writer = chronicle.writerOf(tag);
        findings.add(
            writer != null && !writer.isOn(file) ? "write to another file" : "bytes unasked",
            version.time(),
            "tag " + tag + " of " + writer,
            "landed in cell " + cell + " of " + file);
      }
    }
  }

  /** A write can bring cells of many calls, so each call is given only its own. */
  private static void land(Edit edit, Version version, int cell) {
    edit.landings.add(
        new Version(
            version.time(),
            version.client(),
            version.cause(),
            cell,
            cell + 1,
            version.after(),
            true,
            true));
  }

  /** Zeros over zeros change nothing, and a hole may be made by writing zeros. */
  private boolean isHarmlessZero(FilePast file, Version version, int cell) {
    if (version.after().at(cell) != Cells.ZERO) {
      return false;
    }
    for (Edit edit : edits.of(file)) {
      if (edit.act.is(Op.PUNCH)
          && edit.act.client() == version.client()
          && edit.act.start < version.time()
          && edit.covers(cell)) {
        land(edit, version, cell);
        return true;
      }
    }
    return file.before(version.time()).at(cell) == Cells.ZERO;
  }

  private boolean isHoleOrCopy(Edit edit, Version version) {
    Act act = edit.act;
    int at = act.step.get("at");
    if (!act.is(Op.PUNCH, Op.COPY)
        || version.from() < at
        || version.to() > at + act.step.get("count")) {
      return false;
    }
    for (int cell = version.from(); cell < version.to(); cell++) {
      int expected =
          act.source == null
              ? Cells.ZERO
              : act.source.file.before(version.time()).at(cell - at + act.step.get("from"));
      if (version.after().at(cell) != expected) {
        return false;
      }
    }
    return true;
  }

  /**
   * failures.md: "a truncate, O_TRUNC, hole or copy without a reply" is "sent again, unless another
   * client may have changed the file".
   */
  private void landOnce(List<Edit> askers, Version version) {
    Edit edit = askers.get(0);
    Edit first = askers.size() == 1 ? done.putIfAbsent(edit.act, edit) : null;
    Content before = edit.file.before(version.time());
    if (first != null && !first.equals(edit) && before.size() > version.from()) {
      findings.add("repeated on another file", version.time(), edit, "on", first.file, edit.file);
    } else if (edit.equals(first)) {
      for (int cell = version.from(); cell < Math.min(version.to(), before.size()); cell++) {
        Version last = lastChange(edit.file, cell, version.time());
        if (before.at(cell) != version.after().at(cell)
            && last != null
            && last.time() > edit.landed(cell)
            && isOthersWork(last, version)
            && !followsCheck(edit, last, version)) {
          findings.add("repeated over another's work", version.time(), edit, "in cell", cell);
        }
      }
    }
    askers.forEach(asker -> asker.landings.add(version));
  }

  /** A write must not land on what was put there after it had returned, or had landed once. */
  private void checkOrder(Edit edit, Version version, int cell) {
    Version last = lastChange(edit.file, cell, version.time());
    Content before = edit.file.before(version.time());
    if (last == null || before.at(cell) == version.after().at(cell)) {
      return;
    }
    if (isOthersWork(last, version)) {
      // failures.md: after an outage unsent data is "sent again, unless there is a conflict".
      boolean again = edit.landed(cell) < last.time();
      if ((again || (edit.act.succeeded() && edit.act.end < last.time()))
          && !followsCheck(edit, last, version)
          && !isMissedConflict(edit, last, version)
          && !keptSizeAndTime(edit, last, version)) {
        findings.add("write undoes another's", version.time(), edit, "in cell", cell, before);
      }
      return;
    }
    for (Edit newer : edits.of(edit.file)) {
      // failures.md: bytes are "in the mount's memory" until a close has returned.
      boolean diedWithMount = version.time() > edit.act.mount.crashed && !isClosed(newer);
      if (newer.act.client() == version.client()
          && newer.act.start > edit.act.lastEffect()
          && newer.act.succeeded()
          && newer.certain
          && newer.landed(cell) == last.time()
          && !diedWithMount) {
        findings.add("write undoes a later one", version.time(), edit, "undoes", newer);
      }
    }
  }

  /**
   * Whether another's change came while a call was under way, or after its client had opened the
   * file again and looked for conflicts. failures.md: "Without the write right, what is sent again
   * can land after a change that falls between them."
   */
  private boolean followsCheck(Edit edit, Version change, Version ours) {
    if (!chronicle.hadOutage(ours.client(), edit.act.start, ours.time())) {
      return edit.act.lastEffect() > ours.time();
    }
    return edit.file.uses.stream()
        .anyMatch(
            use ->
                use.client == ours.client()
                    && use.opened > edit.act.start
                    && use.opened < change.time()
                    && use.closed > ours.time()
                    && !chronicle.hadOutage(ours.client(), change.time(), ours.time()));
  }

  private static boolean isClosed(Edit edit) {
    return !edit.writes()
        || requireNonNull(edit.act.through).acts.stream()
            .anyMatch(
                act -> act.is(Op.CLOSE, Op.FSYNC) && act.start > edit.act.end && act.succeeded());
  }

  /**
   * semantics.md: changes by programs on the server "break no lease", so they count only where a
   * file is checked after an outage. failures.md: "A change that keeps both size and modification
   * time is not seen as a conflict."
   */
  private boolean isOthersWork(Version change, Version ours) {
    if (change.client() != Step.SERVER) {
      return change.client() != ours.client();
    }
    return change.cause() != Cause.REVERTED
        && change.noticeable()
        && chronicle.outages.stream()
            .filter(outage -> outage.client == ours.client() && !outage.isPause)
            .anyMatch(outage -> new Span(outage.start, outage.end).contains(change.time()));
  }

  /**
   * failures.md: "A change is missed if it falls between one of our unanswered writes and the
   * moment that the outage is noticed, and leaves the first 4 KiB of that write alone, and a size
   * that the write can have left."
   */
  private boolean isMissedConflict(Edit edit, Version change, Version ours) {
    int size = change.after().size();
    int found = edit.file.before(change.time()).size();
    return (size == found || (size < found && size >= edit.file.before(edit.act.start).size()))
        && chronicle.outages.stream()
            .anyMatch(
                outage ->
                    outage.client == ours.client()
                        && outage.start < ours.time()
                        && change.time()
                            < outage.noticed
                                + CLOCK_ERROR
                                + chronicle.plan.nanos(Knob.UP_US)
                                + chronicle.plan.nanos(Knob.DOWN_US))
        && edit.file.versions.stream()
            .anyMatch(
                earlier ->
                    earlier.client() == ours.client()
                        && earlier.cause() == Cause.WRITTEN
                        && earlier.time() > edit.act.start
                        && earlier.time() < change.time()
                        && earlier.after().at(earlier.from())
                            == edit.file.before(ours.time()).at(earlier.from()));
  }

  /**
   * failures.md: "A change that keeps both size and modification time is not seen as a conflict." A
   * mount's write keeps the time if an outage comes between it and the time behind it.
   */
  private boolean keptSizeAndTime(Edit edit, Version change, Version ours) {
    long checked =
        edit.file.uses.stream()
            .filter(
                use ->
                    use.client == ours.client()
                        && new Span(change.time(), ours.time()).contains(use.opened))
            .mapToLong(use -> use.opened)
            .max()
            .orElse(ours.time());
    Span between = new Span(change.time(), checked);
    if (change.client() == Step.SERVER) {
      // The time can stand still, and the file end up with a size that the mount knows.
      int size = edit.file.before(ours.time()).size();
      return !change.retimed()
          && edit.file.versions.stream()
              .filter(own -> own.client() == ours.client() && own.time() < change.time())
              .anyMatch(own -> own.after().size() == size);
    }
    return chronicle.hadOutage(ours.client(), edit.act.start, ours.time())
        && change.after().size() == edit.file.before(change.time()).size()
        && edit.file.stampings.stream()
            .noneMatch(one -> one.client() == change.client() && between.contains(one.time()));
  }

  /** The time of a touch and the bit of a chmod appear only on a file that the call meant. */
  private void checkStamping(FilePast file, FilePast.Stamping stamping) {
    if (stamping.readOnly()
        && chronicle.acts.stream()
            .noneMatch(act -> act.step.get("readonly") != 0 && names.targets(act).contains(file))) {
      findings.add("mode set on another file", stamping.time(), file, "by", stamping.client());
    }
    for (Act act : chronicle.acts) {
      if (act.time == stamping.modified()
          && act.client() == stamping.client()
          && act.is(Op.TOUCH, Op.FTOUCH)
          && !names.targets(act).contains(file)) {
        findings.add("time set on another file", stamping.time(), act, "reached", file);
      }
    }
  }

  private List<Edit> askers(FilePast file, Version version, Predicate<Edit> fits) {
    return edits.of(file).stream()
        .filter(edit -> isUnderWay(edit.act, version))
        .filter(fits)
        .toList();
  }

  private static boolean isUnderWay(Act act, Version version) {
    return act.client() == version.client()
        && act.start < version.time()
        && version.time() < act.lastEffect();
  }

  /** The last change of a cell. A write that lands twice counts where it landed first. */
  private static @Nullable Version lastChange(FilePast file, int cell, long before) {
    Map<Integer, Version> firsts = new HashMap<>();
    Version last = null;
    for (Version version : file.versions) {
      if (version.time() < before && version.touches(cell)) {
        int tag = version.after().at(cell);
        boolean written = version.cause() == Cause.WRITTEN && tag != Cells.ZERO;
        last = written ? firsts.computeIfAbsent(tag, unused -> version) : version;
      }
    }
    return last;
  }
}
