package leasefs.simulator.plan;

import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import leasefs.model.ServerProfile;
import leasefs.model.ServerSwitch;
import leasefs.redirector.Dialect;
import leasefs.redirector.ShareOptions;

/**
 * Turns a seed into a plan. Each seed first draws its own mix of settings, names, calls and faults,
 * and leaves most of them out, because a rare race needs many of the same few things in a row.
 */
public final class PlanMaker {
  /** What can exist at the start. A folder is made for the files in it. */
  public static final List<String> INITIAL = List.of("a", "b", "c", "d/a", "d/b", "e/a", "d/e/a");

  /** Where a folder can be moved to for a while. */
  static final String SPARE_FOLDER = "f";

  private static final List<String> FOLDERS = List.of("d", "e", "d/e");
  private static final int CALLS = 100;
  private static final List<Op> FAULTS =
      List.of(
          Op.CUT,
          Op.CUT,
          Op.CUT,
          Op.BLACK_HOLE,
          Op.HALF_OPEN,
          Op.SERVER_DROPS,
          Op.PAUSE,
          Op.SERVER_CRASH,
          Op.SERVER_POWER_CUT,
          Op.CRASH,
          Op.POWER_CUT,
          Op.SERVER_DISK_FULL,
          Op.LOCAL_DISK_FULL,
          Op.FAIL_FLUSH,
          Op.REFUSE_ACK,
          Op.SIGNAL);

  private final Dice dice;
  private final Map<Knob, Long> knobs = new EnumMap<>(Knob.class);

  private PlanMaker(long seed) {
    dice = new Dice(seed);
    knobs.put(Knob.SEED, seed);
  }

  public static Plan make(long seed) {
    PlanMaker maker = new PlanMaker(seed);
    int clients = maker.dice.among(2, 2, 3);
    maker.set(Knob.CLIENTS, clients);
    maker.setTiming();
    maker.setOptions(clients);
    return new Plan(maker.knobs, maker.switches(), maker.steps(clients));
  }

  /** No name is used for both files and folders. */
  public static boolean isFolder(String path) {
    return FOLDERS.contains(path) || path.equals(SPARE_FOLDER);
  }

  private void setTiming() {
    set(Knob.SWITCH_EVERY, dice.among(4, 20, 60, 300));
    set(Knob.BY_PRIORITY, dice.below(2));
    int stallEvery = dice.among(0, 50, 200, 200, 1500);
    set(Knob.STALL_EVERY, stallEvery);
    int longest = stallEvery == 50 ? 50_000 : 2_500_000;
    set(Knob.LONGEST_STALL_US, dice.among(1000, 20_000, 20_000, longest / 8, longest));
    sometimes(3, Knob.SLOW_THREADS, dice.below(Plan.SLOW_THREADS.size()));
    long latency = dice.among(50, 200, 1000, 10_000);
    set(Knob.UP_US, latency * dice.among(1, 1, 4));
    set(Knob.DOWN_US, latency * dice.among(1, 1, 4));
    set(Knob.JITTER_US, latency * dice.among(0, 1, 8));
    sometimes(2, Knob.PART_US, latency * dice.among(1, 4));
    sometimes(4, Knob.WRITE_US, latency * dice.among(1, 4));
    sometimes(2, Knob.RELEASE_US, dice.upTo(50_000));
    sometimes(8, Knob.SEND_BUFFER, dice.among(4096, 65_536));
    sometimes(8, Knob.FRAGMENTS, 1);
    sometimes(3, Knob.SKEW_MS, dice.upTo(600_000));
  }

  private void setOptions(int clients) {
    set(Knob.CELL, dice.among(16, 16, 16, 16, 512, 512, 4096, 16_384));
    int files = dice.below(1 << INITIAL.size());
    set(Knob.FILES, files | dice.below(1 << INITIAL.size()));
    sometimes(3, Knob.LAZY, dice.oneIn(2) ? (1 << clients) - 1 : dice.below(1 << clients));
    int oplocks = ShareOptions.Oplock.values().length;
    sometimes(5, Knob.FIRST_OPLOCK, dice.oneIn(2) ? 1 : dice.below(oplocks));
    sometimes(5, Knob.OTHER_OPLOCK, dice.oneIn(2) ? 1 : dice.below(oplocks));
    sometimes(3, Knob.CACHE_KB, dice.among(256, 256, 512));
    sometimes(5, Knob.MAXPARKED, dice.below(3));
    sometimes(5, Knob.CLOSETIMEO_MS, dice.among(0, 1000));
    sometimes(5, Knob.ACTIMEO_MS, dice.among(0, 100));
    sometimes(5, Knob.DIRTIMEO_MS, 1000);
    set(Knob.HARD, dice.below(2));
    set(Knob.TIMEOUT_S, dice.among(2, 4, 4, 8, 60));
    sometimes(8, Knob.DIALECT, dice.below(Dialect.values().length));
    sometimes(12, Knob.VETO, 1);
    sometimes(4, Knob.PAGE_CACHE, 0);
    sometimes(25, Knob.MAX_HANDLES, dice.among(4, 6, 8));
    sometimes(8, Knob.CREDITS, dice.among(16, 64));
    sometimes(6, Knob.PAYLOAD_KB, 64);
    sometimes(4, Knob.TIME_STEP_US, 1);
  }

  private Set<ServerSwitch> switches() {
    ServerProfile usual = dice.oneIn(3) ? ServerProfile.SPECIFICATION : ServerProfile.SAMBA;
    ServerProfile base = dice.oneIn(16) ? ServerProfile.KSMBD : usual;
    Set<ServerSwitch> switches = new TreeSet<>(base.switches());
    for (ServerSwitch which :
        List.of(
            ServerSwitch.LEASES,
            ServerSwitch.DIRECTORY_LEASES,
            ServerSwitch.DURABLE_HANDLES,
            ServerSwitch.NOTIFICATIONS,
            ServerSwitch.REUSES_FILE_IDS)) {
      if (dice.oneIn(which == ServerSwitch.DURABLE_HANDLES ? 3 : 8) && !switches.remove(which)) {
        switches.add(which);
      }
    }
    if (base.equals(ServerProfile.SAMBA) && dice.oneIn(2)) {
      switches.add(ServerSwitch.MISSES_RENAMED_NAME);
    }
    return switches;
  }

  private List<Step> steps(int clients) {
    List<String> files = new ArrayList<>();
    List<String> pool = dice.oneIn(2) ? INITIAL.subList(0, 3) : INITIAL;
    for (int count = dice.among(1, 2, 2, 3, 3, 5); files.size() < count; ) {
      files.add(dice.among(pool));
    }
    List<Idiom> idioms = dice.oneIn(2) ? List.of(Idiom.values()) : dice.among(Idiom.THEMES);
    Habits shared = habits(idioms, files);
    boolean oneWriter = dice.oneIn(5);
    boolean alone = oneWriter && dice.oneIn(2);
    List<Op> faults = dice.oneIn(4) ? List.of() : dice.bagOf(FAULTS, dice.among(3, 6, 15));
    int faultEvery = dice.among(5, 10, 25);
    int longestFault = dice.among(20, 300, 3000, 3000, dice.oneIn(4) ? 80_000 : 10_000);
    // Left to chance, the others are seldom at work just while a client is cut off.
    boolean hasRival = !faults.isEmpty() && !oneWriter && dice.oneIn(2);
    List<ProgramMaker> programs = new ArrayList<>();
    for (int client = 0; client < (alone ? 1 : clients); client++) {
      for (int program = 0, count = dice.among(1, 2, 2, 3); program < count; program++) {
        Habits habits = dice.oneIn(2) ? shared : habits(idioms, files);
        programs.add(
            new ProgramMaker(
                dice, client, program, oneWriter && client > 0 ? habits.readingOnly() : habits));
      }
    }
    // A program on the server breaks no lease, which matters most to calls that set a size.
    if (!oneWriter && dice.oneIn(idioms.contains(Idiom.FALLOCATE) ? 2 : 4)) {
      programs.add(new ProgramMaker(dice, Step.SERVER, 0, shared));
    } else if (dice.oneIn(6)) {
      programs.add(new ProgramMaker(dice, Step.SERVER, 0, shared.readingOnly()));
    }
    // Programs that only ever close would make no call at all.
    for (int calls = 0, tries = 0; calls < CALLS && tries < 10 * CALLS; tries++) {
      ProgramMaker program = dice.among(programs);
      if (hasRival && program.isOn(clients - 1)) {
        if (dice.oneIn(2)) {
          program.addWaitForOutage();
        }
      } else if (!faults.isEmpty() && dice.oneIn(faultEvery)) {
        program.addFault(dice.among(faults), longestFault);
      }
      calls += program.addIdiom();
    }
    List<Step> steps = new ArrayList<>();
    if (!faults.isEmpty() && dice.oneIn(8)) {
      // A short spell seldom meets the write-back that a break starts.
      steps.add(Step.of(0, 0, Op.SERVER_DISK_FULL, List.of(), longestFault));
    }
    programs.forEach(program -> steps.addAll(program.steps()));
    return steps;
  }

  private Habits habits(List<Idiom> idioms, List<String> files) {
    return new Habits(
        dice.bagOf(idioms, Math.max(1, idioms.size() / dice.among(5, 9, 18))),
        files,
        FOLDERS,
        dice.among(0, 2000, 2000, 50_000, 50_000, 1_500_000),
        true);
  }

  private void set(Knob knob, long value) {
    knobs.put(knob, value);
  }

  private void sometimes(int oneIn, Knob knob, long value) {
    if (dice.oneIn(oneIn)) {
      set(knob, value);
    }
  }
}
