package leasefs.simulator.plan;

import static leasefs.simulator.plan.OpenFlags.CREATE;
import static leasefs.simulator.plan.OpenFlags.DIRECT;
import static leasefs.simulator.plan.OpenFlags.EXCLUSIVE;
import static leasefs.simulator.plan.OpenFlags.TRUNCATE;
import static leasefs.simulator.plan.OpenFlags.WRITE;

import java.util.ArrayList;
import java.util.List;

/** Writes the steps of one program. */
final class ProgramMaker {
  /** The descriptors that stay open. The next number is for those that an idiom closes itself. */
  private static final int KEPT = 2;

  private static final int CELLS = 6;
  private static final int WHOLE_FILE = 24;
  private static final int FAULT_MOMENTS = 5;
  private static final int LONGEST_WAIT_MS = 4000;

  private final Dice dice;
  private final int client;
  private final int program;
  private final Habits habits;
  private final List<Step> steps = new ArrayList<>();

  /** The flags of each kept descriptor, or -1. */
  private final int[] open = {-1, -1};

  private int calls;

  ProgramMaker(Dice dice, int client, int program, Habits habits) {
    this.dice = dice;
    this.client = client;
    this.program = program;
    this.habits = habits;
  }

  List<Step> steps() {
    return steps;
  }

  void addFault(Op fault, int longestMillis) {
    if (client == Step.SERVER) {
      return;
    }
    int millis = dice.oneIn(2) ? dice.upTo(longestMillis) : dice.below(longestMillis);
    if (fault.isTimedFault()) {
      int again = dice.oneIn(4) ? 1 + dice.below(20) : 0;
      add(fault, dice.below(FAULT_MOMENTS), dice.upTo(6), millis, again);
    } else if (fault.labels().isEmpty()) {
      add(fault);
    } else {
      add(fault, millis);
    }
  }

  void addWaitForOutage() {
    steps.add(Step.of(client, program, Op.AWAIT_OUTAGE, List.of(), dice.below(LONGEST_WAIT_MS)));
  }

  boolean isOn(int host) {
    return client == host;
  }

  /** Returns how many calls it added. */
  int addIdiom() {
    int before = calls;
    think();
    if (client == Step.SERVER) {
      addOnServer();
    } else {
      addOnClient(dice.among(habits.idioms()));
    }
    return calls - before;
  }

  private void addOnServer() {
    if (!habits.writes()) {
      named(
          Op.HOLD,
          file(),
          dice.upTo(dice.among(100, 15_000)),
          dice.among(0, 0, 1),
          dice.among(0, 0, 1));
      return;
    }
    switch (dice.below(6)) {
      case 0 -> named(Op.UNLINK, file());
      case 1 -> named(Op.TRUNCATE, file(), dice.below(CELLS));
      case 2 -> moved(Op.RENAME, file(), file(), 1);
      default -> named(Op.PUT, file(), dice.oneIn(2) ? -1 : at(), count());
    }
  }

  private void addOnClient(Idiom idiom) {
    switch (idiom) {
      case CAT -> briefly(file(), 0, () -> add(Op.READ, KEPT, 0, WHOLE_FILE));
      case READ -> add(Op.READ, reader(), dice.oneIn(2) ? 0 : at(), dice.among(1, 3, WHOLE_FILE));
      case STAT -> named(Op.STAT, dice.oneIn(5) ? folder() : file());
      case FSTAT -> add(Op.FSTAT, reader());
      case LIST -> named(Op.LIST, dice.oneIn(2) ? "" : folder());
      case OPEN -> open(dice.below(KEPT), dice.oneIn(2));
      case CLOSE -> close(dice.below(KEPT));
      case SYNC -> add(Op.SYNC);
      case WRITE -> add(Op.WRITE, writer(), at(), count());
      case WRITE_AND_SYNC -> {
        int fd = writer();
        add(Op.WRITE, fd, at(), count());
        add(Op.FSYNC, fd);
      }
      case APPEND -> add(Op.APPEND, writer(), count());
      case FSYNC -> add(Op.FSYNC, writer());
      case FTRUNCATE -> add(Op.FTRUNCATE, writer(), dice.below(CELLS));
      case FALLOCATE -> add(Op.FALLOCATE, writer(), 1 + dice.below(2 * CELLS));
      case PUNCH -> add(Op.PUNCH, writer(), at(), count());
      case COPY -> add(Op.COPY, writer(), at(), count(), reader(), at());
      case FTOUCH -> add(Op.FTOUCH, reader());
      case LOCK -> add(Op.LOCK, writer(), dice.below(3), count(), dice.among(0, 1, 1), patience());
      case UNLOCK -> add(Op.UNLOCK, reader(), dice.below(3), dice.among(1, CELLS));
      case GETLK -> add(Op.GETLK, reader(), dice.below(3), count(), dice.below(2));
      case FLOCK -> flock();
      case UPDATE_UNDER_LOCK -> updateUnderLock();
      case OVERWRITE -> writeNew(file(), TRUNCATE);
      case APPEND_LINE -> briefly(file(), WRITE | CREATE | DIRECT, () -> add(Op.APPEND, KEPT, 1));
      case CREATE_EXCLUSIVELY -> writeNew(file(), EXCLUSIVE);
      case SAVE_BY_RENAME -> {
        String target = file();
        String draft = target + (dice.oneIn(4) ? "~" : "~" + client + program);
        writeNew(draft, TRUNCATE);
        moved(Op.RENAME, draft, target, 1);
      }
      case REMOVE_AND_CREATE -> {
        String file = file();
        named(Op.UNLINK, file);
        writeNew(file, 0);
      }
      case TRUNCATE -> named(Op.TRUNCATE, file(), dice.below(CELLS));
      case TOUCH -> named(Op.TOUCH, file());
      case CHMOD -> named(Op.CHMOD, file(), dice.among(0, 0, 1));
      case UNLINK -> named(Op.UNLINK, file());
      case RENAME -> moved(Op.RENAME, file(), anyFile(), dice.among(0, 1, 1));
      case LINK -> moved(Op.LINK, file(), anyFile());
      case MKDIR -> named(Op.MKDIR, folder());
      case RMDIR -> named(Op.RMDIR, folder());
      case REMOVE_TREE -> removeTree(folder());
      case RENAME_FOLDER ->
          renameFolder(folder(), dice.oneIn(2) ? PlanMaker.SPARE_FOLDER : folder());
    }
  }

  private void flock() {
    if (dice.oneIn(3)) {
      add(Op.FUNLOCK, reader());
    } else {
      add(Op.FLOCK, reader(), dice.below(2), patience());
    }
  }

  private void updateUnderLock() {
    int fd = writer();
    int at = dice.below(3);
    add(Op.LOCK, fd, at, 1, 1, patience());
    add(Op.READ, fd, at, 1);
    add(Op.WRITE, fd, at, 1);
    think();
    add(Op.UNLOCK, fd, at, 1);
  }

  private void removeTree(String folder) {
    habits.files().stream()
        .filter(file -> file.startsWith(folder + "/"))
        .forEach(file -> named(Op.UNLINK, file));
    named(Op.RMDIR, folder);
    named(Op.MKDIR, folder);
  }

  private void renameFolder(String from, String to) {
    if (!from.startsWith(to) && !to.startsWith(from)) {
      moved(Op.RENAME, from, to, 1);
      if (!dice.oneIn(3)) {
        think();
        moved(Op.RENAME, to, from, 1);
      }
    }
  }

  private void writeNew(String path, int flags) {
    briefly(
        path,
        WRITE | CREATE | flags | dice.among(0, DIRECT),
        () -> add(Op.WRITE, KEPT, 0, count()));
  }

  private void briefly(String path, int flags, Runnable use) {
    named(Op.OPEN, path, KEPT, flags);
    use.run();
    add(Op.CLOSE, KEPT);
  }

  /** A kept descriptor. Now and then it is opened anew, since its open may have failed. */
  private int reader() {
    int fd = dice.among(0, 0, 1);
    if (open[fd] < 0 || dice.oneIn(10)) {
      open(fd, dice.oneIn(2));
    }
    return fd;
  }

  private int writer() {
    int fd = dice.among(0, 0, 1);
    if (open[fd] < 0 || !OpenFlags.has(open[fd], WRITE) || dice.oneIn(10)) {
      open(fd, true);
    }
    return fd;
  }

  private void open(int fd, boolean write) {
    close(fd);
    open[fd] =
        write && habits.writes()
            ? WRITE | dice.among(0, CREATE, CREATE, CREATE) | dice.among(0, 0, 0, 0, 0, TRUNCATE)
            : 0;
    named(Op.OPEN, file(), fd, open[fd] | dice.among(0, 0, DIRECT));
  }

  private void close(int fd) {
    if (open[fd] >= 0) {
      add(Op.CLOSE, fd);
      open[fd] = -1;
    }
  }

  private void think() {
    int longest = habits.longestThought();
    if (longest > 0 && dice.oneIn(2)) {
      steps.add(Step.of(client, program, Op.SLEEP, List.of(), dice.below(longest)));
    }
  }

  private int patience() {
    return dice.oneIn(2) ? 0 : dice.upTo(3000);
  }

  private int at() {
    return dice.below(CELLS);
  }

  private int count() {
    return dice.among(1, 1, 2, 3, 5);
  }

  private String file() {
    return dice.among(habits.files());
  }

  private String anyFile() {
    return dice.oneIn(4) ? dice.among(PlanMaker.INITIAL) : file();
  }

  private String folder() {
    String file = file();
    int slash = file.lastIndexOf('/');
    return slash < 0 || dice.oneIn(4) ? dice.among(habits.folders()) : file.substring(0, slash);
  }

  private void add(Op op, Integer... numbers) {
    add(Step.of(client, program, op, List.of(), numbers));
  }

  private void named(Op op, String path, Integer... numbers) {
    add(Step.of(client, program, op, List.of(path), numbers));
  }

  private void moved(Op op, String from, String to, Integer... numbers) {
    add(Step.of(client, program, op, List.of(from, to), numbers));
  }

  private void add(Step step) {
    steps.add(step);
    calls++;
  }
}
