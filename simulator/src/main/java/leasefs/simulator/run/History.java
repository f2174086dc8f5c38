package leasefs.simulator.run;

import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import leasefs.model.ModelServer;
import leasefs.model.ServerDisk;
import leasefs.simulator.Verdict;
import leasefs.simulator.Violation;
import leasefs.simulator.network.ServerSite;
import leasefs.simulator.oracle.Oracle;
import leasefs.simulator.plan.Knob;
import leasefs.simulator.plan.Op;
import leasefs.simulator.plan.Plan;
import leasefs.simulator.plan.Step;
import leasefs.simulator.record.Act;
import leasefs.simulator.record.Chronicle;
import leasefs.simulator.runtime.Machine;
import leasefs.simulator.runtime.Scheduler;
import leasefs.simulator.runtime.Temper;
import leasefs.simulator.runtime.WaitQueue;

/**
 * One run of a plan. The programs run under faults; then the faults end, each client reads all that
 * there is, syncs and unmounts, and the oracle reads the chronicle.
 */
final class History {
  private static final long SECOND = TimeUnit.SECONDS.toNanos(1);

  /** Longer than a row of the longest faults, and the server's timeouts behind them. */
  private static final long PATIENCE = 600 * SECOND;

  /** The number of the program that makes the last calls. */
  private static final int CHECKER = 9;

  final Plan plan;
  final Scheduler scheduler;
  final ServerSite site;
  final Chronicle chronicle;
  final SplittableRandom random;

  /** Woken when a program, a release or a mount is done. */
  final WaitQueue progress;

  private final List<ClientHost> hosts = new ArrayList<>();
  private final Machine world;

  private History(Plan plan) {
    this.plan = plan;
    random = new SplittableRandom(~plan.get(Knob.SEED));
    scheduler =
        new Scheduler(
            random.split(),
            new Temper(
                plan.number(Knob.SWITCH_EVERY),
                plan.isOn(Knob.BY_PRIORITY),
                plan.number(Knob.STALL_EVERY),
                plan.nanos(Knob.LONGEST_STALL_US),
                Plan.SLOW_THREADS.get(plan.number(Knob.SLOW_THREADS))));
    site = new ServerSite(scheduler, random.split(), plan);
    chronicle = site.chronicle;
    progress = new WaitQueue(scheduler);
    world = new Machine(scheduler, "server");
  }

  static Verdict run(Plan plan) {
    History history = new History(plan);
    history.scheduler.run(history.world, history::direct);
    Violation early = history.scheduler.violation();
    Violation violation = early != null ? early : Oracle.judge(history.chronicle);
    long end = violation == null ? Scheduler.FOREVER : violation.time();
    return new Verdict(
        history.chronicle.acts.size(), violation, () -> history.scheduler.timeline().until(end));
  }

  private void direct() {
    ServerProgram local = new ServerProgram(this);
    local.makeFirstFiles();
    scheduler.sleep(SECOND);
    chronicle.begin = scheduler.now();
    for (int client = 0; client < plan.number(Knob.CLIENTS); client++) {
      hosts.add(new ClientHost(this, client));
    }
    hosts.forEach(host -> host.run(stepsOf(host.client)));
    stepsOf(Step.SERVER).forEach(local::take);
    awaitPrograms();
    endFaults();
    boolean unreported = !stepsOf(Step.SERVER).isEmpty();
    scheduler.sleep(
        unreported ? SECOND + plan.nanos(Knob.DIRTIMEO_MS) : random.nextLong(2 * SECOND));
    runEverywhere(this::readingAll);
    runEverywhere(client -> List.of(Step.of(client, CHECKER, Op.SYNC, List.of())));
    checkNothingIsOpen();
    runEverywhere(client -> List.of(Step.of(client, CHECKER, Op.UNMOUNT, List.of())));
    for (ClientHost host : hosts) {
      poll(host::isGone, "left behind", () -> "a socket or threads:" + host.stacks());
      host.readSavedData();
    }
  }

  private void endFaults() {
    scheduler.sleep(site.calmDown() - scheduler.now());
    for (ClientHost host : hosts) {
      host.calmDown();
    }
    for (ClientHost host : hosts) {
      poll(site.route(host.client)::isWhole, "no reconnect", host::stacks);
    }
    awaitPrograms();
  }

  private List<Step> readingAll(int client) {
    List<Step> steps = new ArrayList<>(List.of(Step.of(client, CHECKER, Op.LIST, List.of(""))));
    for (ServerDisk.DiskStat stat : site.disk().walk()) {
      List<String> path = List.of(stat.path());
      if (stat.folder() && !stat.path().contains(".leasefs-")) {
        steps.add(Step.of(client, CHECKER, Op.LIST, path));
      } else if (isUsed(stat.path())) {
        steps.add(Step.of(client, CHECKER, Op.OPEN, path, 0, 0));
        int cells = chronicle.cells.count(stat.size());
        steps.add(Step.of(client, CHECKER, Op.READ, List.of(), 0, 0, cells + 2));
        steps.add(Step.of(client, CHECKER, Op.CLOSE, List.of(), 0));
      }
    }
    return steps;
  }

  private boolean isUsed(String path) {
    return plan.steps().stream().anyMatch(step -> step.paths().contains(path));
  }

  /** Share.sync: "closes parked ones". Only the watch on the root may remain. */
  private void checkNothingIsOpen() {
    Supplier<List<ModelServer.HeldOpen>> left =
        () ->
            site.opens().stream()
                .filter(open -> !open.path().isEmpty())
                .filter(
                    open ->
                        hosts.stream().anyMatch(h -> site.route(h.client).uses(open.connection())))
                .toList();
    poll(() -> left.get().isEmpty(), "left open", () -> left.get().toString());
  }

  private void runEverywhere(Function<Integer, List<Step>> steps) {
    hosts.forEach(host -> host.run(steps.apply(host.client)));
    awaitPrograms();
  }

  private void awaitPrograms() {
    int calls = -1;
    while (calls != chronicle.acts.size()) {
      calls = chronicle.acts.size();
      if (progress.awaitUntil(() -> hosts.stream().allMatch(ClientHost::isIdle), PATIENCE)) {
        return;
      }
    }
    List<Act> stuck = chronicle.acts.stream().filter(act -> act.end == Scheduler.FOREVER).toList();
    scheduler.fail(
        "call never ends",
        stuck + hosts.stream().map(ClientHost::stacks).collect(Collectors.joining()));
    scheduler.point();
  }

  private void poll(BooleanSupplier done, String kind, Supplier<String> detail) {
    for (long pause = SECOND / 64; !done.getAsBoolean(); pause *= 2) {
      if (pause > PATIENCE / 8) {
        scheduler.fail(kind, detail.get());
      }
      scheduler.sleep(pause);
    }
  }

  private List<Step> stepsOf(int client) {
    return plan.steps().stream().filter(step -> step.client() == client).toList();
  }
}
