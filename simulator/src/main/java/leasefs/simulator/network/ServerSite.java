package leasefs.simulator.network;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import leasefs.model.ModelServer;
import leasefs.model.ServerDisk;
import leasefs.model.ServerEvent;
import leasefs.model.ServerHost;
import leasefs.model.ServerProfile;
import leasefs.model.ServerSwitch;
import leasefs.simulator.plan.Knob;
import leasefs.simulator.plan.Op;
import leasefs.simulator.plan.Plan;
import leasefs.simulator.plan.Step;
import leasefs.simulator.record.Chronicle;
import leasefs.simulator.record.Span;
import leasefs.simulator.runtime.Scheduler;
import leasefs.simulator.runtime.WaitQueue;

/** The model server on simulated time, with a route to each client. It starts the chronicle. */
public final class ServerSite implements ServerHost {
  /** How far the server's wall clock is ahead of the monotonic one: it shows a day in 2025. */
  public static final long WALL_OFFSET = TimeUnit.DAYS.toNanos(20_200);

  public final Chronicle chronicle;

  /** Woken when a fault ends a client's connections. */
  public final WaitQueue nextOutage;

  final ModelServer model;

  private final Scheduler scheduler;
  private final SplittableRandom random;
  private final long longestPart;
  private final long longestWrite;
  private final List<Route> routes = new ArrayList<>();
  private final Map<Integer, Integer> clients = new HashMap<>();
  private boolean calm;

  public ServerSite(Scheduler scheduler, SplittableRandom random, Plan plan) {
    this.scheduler = scheduler;
    this.random = random;
    nextOutage = new WaitQueue(scheduler);
    longestPart = plan.nanos(Knob.PART_US);
    longestWrite = plan.nanos(Knob.WRITE_US);
    ServerProfile profile =
        ServerProfile.SPECIFICATION
            .without(ServerSwitch.values())
            .with(plan.switches().toArray(ServerSwitch[]::new))
            .withLimits(
                plan.number(Knob.MAX_HANDLES),
                plan.number(Knob.CREDITS),
                plan.number(Knob.PAYLOAD_KB) << 10)
            .withTimeStep(Duration.ofNanos(plan.nanos(Knob.TIME_STEP_US)));
    model = new ModelServer(profile, this, this::observe);
    chronicle = new Chronicle(plan, model.disk());
    for (int client = 0; client < plan.number(Knob.CLIENTS); client++) {
      routes.add(new Route(scheduler, random.split(), plan, this, client));
    }
  }

  public Route route(int client) {
    return routes.get(client);
  }

  public ServerDisk disk() {
    return model.disk();
  }

  public List<ModelServer.HeldOpen> opens() {
    return model.opens();
  }

  private int clientOf(int connection) {
    return clients.getOrDefault(connection, Step.SERVER);
  }

  /** Has an outsider open a file, and returns once it has closed it again, or was refused. */
  public void hold(Step step) {
    WaitQueue answered = new WaitQueue(scheduler);
    List<Optional<Runnable>> closer = new ArrayList<>();
    model.openAsOutsider(
        step.path(),
        step.get("write") != 0,
        step.get("shares") != 0,
        opened -> {
          closer.add(opened);
          answered.wakeAll();
        });
    if (answered.awaitUntil(() -> !closer.isEmpty(), TimeUnit.HOURS.toNanos(1))
        && closer.get(0).isPresent()) {
      scheduler.sleep(TimeUnit.MILLISECONDS.toNanos(step.get("ms")));
      closer.get(0).get().run();
    }
  }

  public void fillDisk(long nanos) {
    mishap(Op.SERVER_DISK_FULL, Step.SERVER, nanos);
    disk().setCapacity(disk().used());
    scheduler.after(nanos, () -> disk().setCapacity(Long.MAX_VALUE));
  }

  public void failNextFlush() {
    mishap(Op.FAIL_FLUSH, Step.SERVER, 0);
    disk().failNextFlush();
  }

  public void refuseNextAck() {
    model.refuseNextAck();
  }

  public void mishap(Op kind, int client, long nanos) {
    long now = scheduler.now();
    chronicle.mishaps.add(new Chronicle.Mishap(kind, client, new Span(now, now + nanos)));
  }

  /** Lets no further fault strike, and returns when the links will be back. */
  public long calmDown() {
    calm = true;
    disk().setCapacity(Long.MAX_VALUE);
    return routes.stream().mapToLong(Route::disarm).max().orElseThrow();
  }

  @Override
  public long nowNanos() {
    return scheduler.now() + WALL_OFFSET;
  }

  @Override
  public void schedule(long delayNanos, Runnable task) {
    scheduler.after(delayNanos, task);
  }

  @Override
  public long randomLong() {
    return random.nextLong();
  }

  @Override
  public void nextPart(Runnable part) {
    if (longestPart > 0 && random.nextInt(3) == 0) {
      scheduler.after(random.nextLong(longestPart), part);
    } else {
      part.run();
    }
  }

  @Override
  public void slowWrite(Runnable frame) {
    if (longestWrite > 0 && random.nextBoolean()) {
      scheduler.after(random.nextLong(longestWrite), frame);
    } else {
      frame.run();
    }
  }

  boolean isCalm() {
    return calm;
  }

  void connected(int connection, int client) {
    clients.put(connection, client);
    scheduler.note("server", "connection " + connection + " is from client " + client);
  }

  void crash(Op kind, long nanos) {
    mishap(kind, Step.SERVER, nanos);
    routes.forEach(route -> route.lose(nanos, kind == Op.SERVER_CRASH, true));
    model.crash(kind == Op.SERVER_POWER_CUT);
  }

  private void observe(ServerEvent event) {
    if (event instanceof ServerEvent.Served served) {
      if (served.status() != 0) {
        chronicle.server.refused(scheduler.now(), clientOf(served.connection()), served);
      }
      return;
    }
    int client = clientOf(event.connection());
    if (event instanceof ServerEvent.ProtocolViolated violated) {
      scheduler.fail("protocol violated", "client " + client + ": " + violated.what());
    }
    chronicle.server.observe(scheduler.now(), client, event);
    scheduler.note("server", (Supplier<String>) () -> describe(client, event));
    if (client != Step.SERVER && isChange(event)) {
      route(client).passed(FaultMoment.AFTER_CHANGE);
    }
  }

  private static boolean isChange(ServerEvent event) {
    return event instanceof ServerEvent.DataWritten
        || event instanceof ServerEvent.SizeSet
        || event instanceof ServerEvent.FileCreated
        || event instanceof ServerEvent.NameMoved
        || event instanceof ServerEvent.NameLinked
        || event instanceof ServerEvent.DeleteRequested
        || event instanceof ServerEvent.RangeLocked
        || event instanceof ServerEvent.BreakSent;
  }

  private String describe(int client, ServerEvent event) {
    String who = client == Step.SERVER ? "local " : "for " + client + " ";
    if (event instanceof ServerEvent.DataWritten written) {
      return "%sDataWritten #%d, at=%d, tags=%s"
          .formatted(
              who,
              event.serial(),
              chronicle.cells.count(written.offset()),
              Arrays.toString(chronicle.cells.decode(written.data())));
    }
    return who + event.toString().replaceFirst("\\[connection=\\d+, serial=(.*)]", " #$1");
  }
}
