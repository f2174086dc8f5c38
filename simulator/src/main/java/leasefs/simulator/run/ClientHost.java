package leasefs.simulator.run;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import leasefs.redirector.ConnectOptions;
import leasefs.redirector.Dialect;
import leasefs.redirector.Login;
import leasefs.redirector.Protection;
import leasefs.redirector.Share;
import leasefs.redirector.ShareAddress;
import leasefs.redirector.ShareException;
import leasefs.redirector.ShareOptions;
import leasefs.redirector.Trace;
import leasefs.redirector.env.Env;
import leasefs.redirector.journal.SavedData;
import leasefs.redirector.mount.Redirector;
import leasefs.simulator.disk.MemoryDisk;
import leasefs.simulator.kernel.KernelWatcher;
import leasefs.simulator.kernel.Syscalls;
import leasefs.simulator.network.ServerSite;
import leasefs.simulator.plan.Knob;
import leasefs.simulator.plan.Op;
import leasefs.simulator.plan.Plan;
import leasefs.simulator.plan.Step;
import leasefs.simulator.record.Chronicle;
import leasefs.simulator.record.MountLife;
import leasefs.simulator.record.Span;
import leasefs.simulator.runtime.Machine;
import leasefs.simulator.runtime.Scheduler;
import leasefs.simulator.runtime.SimulatedEnv;
import org.jspecify.annotations.Nullable;

/** One client's computer: its disk, its programs, and one mount after another. */
final class ClientHost implements KernelWatcher {
  private static final String STATE = "/state";
  private static final long REMOUNT_PAUSE = TimeUnit.MILLISECONDS.toNanos(700);

  final int client;

  private final History history;
  private final Scheduler scheduler;
  private final Chronicle chronicle;
  private final Plan plan;
  private final SplittableRandom random;
  private final MemoryDisk disk;
  private final long wallOffset;
  private final List<ClientProgram> programs = new ArrayList<>();
  private Machine machine;
  private MountLife life;
  private @Nullable Mounting mounting;
  private int releases;

  ClientHost(History history, int client) {
    this.history = history;
    this.client = client;
    scheduler = history.scheduler;
    chronicle = history.chronicle;
    plan = history.plan;
    random = history.random.split();
    disk = new MemoryDisk(scheduler);
    long skew = plan.nanos(Knob.SKEW_MS);
    wallOffset = ServerSite.WALL_OFFSET + random.nextLong(-skew, skew + 1);
    history.site.route(client).onCrash(this::crash);
    machine = new Machine(scheduler, String.valueOf(client));
    life = new MountLife(client, scheduler.now());
    boot(0);
  }

  /** Starts a program for each program number among the steps. */
  void run(List<Step> steps) {
    programs.clear();
    Map<Integer, List<Step>> byProgram =
        steps.stream()
            .collect(Collectors.groupingBy(Step::program, TreeMap::new, Collectors.toList()));
    byProgram.forEach((number, own) -> programs.add(new ClientProgram(history, this, number, own)));
    startPrograms();
  }

  boolean isIdle() {
    return mounting != null && releases == 0 && programs.stream().allMatch(ClientProgram::isDone);
  }

  boolean isGone() {
    return !machine.hasStrands() && !history.site.route(client).hasOpenSocket();
  }

  String stacks() {
    return machine.stacks();
  }

  /** Runs the kernel's release of a file, some time after its close. */
  void release(Runnable release) {
    releases++;
    long delay = random.nextLong(plan.nanos(Knob.RELEASE_US) + 1);
    machine.start(
        "kernel",
        () -> {
          scheduler.sleep(delay);
          release.run();
          scheduler.point();
          releases--;
          history.progress.wakeAll();
        });
  }

  void fillDisk(long nanos) {
    history.site.mishap(Op.LOCAL_DISK_FULL, client, nanos);
    disk.setFull(true);
    scheduler.after(nanos, () -> disk.setFull(false));
  }

  void calmDown() {
    disk.setFull(false);
    machine.allowStalls(null);
  }

  void readSavedData() {
    try {
      for (SavedData data : SavedData.list(disk.pathForNewProcess(STATE))) {
        Set<Integer> tags = new TreeSet<>();
        data.read(
            Integer.MAX_VALUE,
            (offset, bytes) -> IntStream.of(chronicle.cells.decode(bytes)).forEach(tags::add));
        chronicle.kept.add(new Chronicle.Kept(client, data.path(), data.reason(), tags));
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void crash(Step fault) {
    machine.kill();
    life.crashed = scheduler.now();
    history.site.mishap(fault.op(), client, 0);
    if (fault.op() == Op.POWER_CUT) {
      disk.cutPower(random);
    }
    programs.forEach(ClientProgram::crashed);
    mounting = null;
    releases = 0;
    machine = new Machine(scheduler, String.valueOf(client));
    life = new MountLife(client, scheduler.now());
    boot(TimeUnit.MILLISECONDS.toNanos(fault.get("ms")));
  }

  private void boot(long delay) {
    machine.allowStalls(this::delayed);
    machine.start(
        "mount",
        () -> {
          scheduler.sleep(delay);
          Share share = mount();
          share
              .trace()
              .add(
                  (source, line) ->
                      scheduler.note(
                          scheduler.current(), (Supplier<String>) () -> traced(source, line)));
          Syscalls kernel =
              new Syscalls(scheduler, machine, share, random, plan.isOn(Knob.PAGE_CACHE), this);
          mounting = new Mounting(life, machine, share, kernel);
          startPrograms();
          history.progress.wakeAll();
        });
  }

  private Share mount() {
    Env env =
        new SimulatedEnv(
            scheduler, machine, random.split(), wallOffset, history.site.route(client));
    ShareOptions options = shareOptions();
    while (true) {
      try {
        return Redirector.connect(env, connectOptions(), options);
      } catch (ShareException e) {
        scheduler.note(scheduler.current(), "cannot mount: " + e.getMessage());
        scheduler.sleep(REMOUNT_PAUSE);
      }
    }
  }

  private void startPrograms() {
    Mounting current = mounting;
    if (current != null) {
      programs.forEach(program -> program.start(current));
    }
  }

  @Override
  public void lostFolder(String name) {
    if (!scheduler.isDying()) {
      scheduler.note(scheduler.current(), "the kernel drops the folder " + name);
      chronicle.lostFolders.add(new Chronicle.LostFolder(scheduler.now(), client, name));
    }
  }

  @Override
  public void delayed(long from, long to) {
    chronicle.delays(client).add(new Span(from, to));
  }

  private ConnectOptions connectOptions() {
    return new ConnectOptions(
        new ShareAddress("127.0.0.1", ShareAddress.DEFAULT_PORT, "share", ""),
        new Login.Guest(),
        EnumSet.range(Dialect.SMB_2_0_2, plan.choice(Knob.DIALECT, Dialect.values())),
        Protection.PLAIN,
        duration(Knob.TIMEOUT_S),
        plan.isOn(Knob.HARD));
  }

  private ShareOptions shareOptions() {
    return new ShareOptions(
        plan.choice(
            client == 0 ? Knob.FIRST_OPLOCK : Knob.OTHER_OPLOCK, ShareOptions.Oplock.values()),
        plan.isOn(Knob.VETO) ? List.of("a") : List.of(),
        plan.get(Knob.CACHE_KB) << 10,
        duration(Knob.CLOSETIMEO_MS),
        plan.number(Knob.MAXPARKED),
        duration(Knob.ACTIMEO_MS),
        duration(Knob.DIRTIMEO_MS),
        plan.isLazy(client),
        /* readOnly= */ false,
        /* caseBlind= */ false,
        /* serverLocks= */ true,
        disk.pathForNewProcess(STATE));
  }

  private Duration duration(Knob knob) {
    return Duration.ofNanos(plan.nanos(knob));
  }

  private static String traced(Trace.Source source, String line) {
    return "    " + source.name().toLowerCase(Locale.ROOT) + " " + line;
  }
}
