package leasefs.simulator.network;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.io.IOException;
import java.net.ConnectException;
import java.net.SocketTimeoutException;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import leasefs.redirector.env.Socket;
import leasefs.simulator.plan.Knob;
import leasefs.simulator.plan.Op;
import leasefs.simulator.plan.Plan;
import leasefs.simulator.plan.Step;
import leasefs.simulator.record.Outage;
import leasefs.simulator.runtime.Scheduler;
import leasefs.simulator.runtime.SimulatedEnv;
import org.jspecify.annotations.Nullable;

/** One client's way to the server: its connections, and the faults that wait for their moment. */
public final class Route implements SimulatedEnv.Dialer {
  /** The longest that a server keeps a connection whose end it has not seen. */
  private static final long KEEPALIVE = TimeUnit.SECONDS.toNanos(90);

  private static final class Armed {
    final Step fault;
    final FaultMoment moment;
    final boolean repeats;
    int left;

    Armed(Step fault, FaultMoment moment, int left, boolean repeats) {
      this.fault = fault;
      this.moment = moment;
      this.left = left;
      this.repeats = repeats;
    }
  }

  final int sendBuffer;
  final boolean fragments;

  private final Scheduler scheduler;
  private final SplittableRandom random;
  private final ServerSite site;
  private final int client;
  private final long up;
  private final long down;
  private final long jitter;
  private final List<Cable> cables = new ArrayList<>();
  private final List<Armed> armed = new ArrayList<>();
  private Consumer<Step> crash = fault -> {};
  private @Nullable Outage outage;
  private long downUntil;
  private boolean refuses;
  private boolean leaving;

  Route(Scheduler scheduler, SplittableRandom random, Plan plan, ServerSite site, int client) {
    this.scheduler = scheduler;
    this.random = random;
    this.site = site;
    this.client = client;
    sendBuffer = plan.number(Knob.SEND_BUFFER);
    fragments = plan.isOn(Knob.FRAGMENTS);
    up = plan.nanos(Knob.UP_US);
    down = plan.nanos(Knob.DOWN_US);
    jitter = plan.nanos(Knob.JITTER_US);
  }

  /** Sets who kills the client's mount. */
  public void onCrash(Consumer<Step> handler) {
    crash = handler;
  }

  public void arm(Step fault) {
    FaultMoment moment = List.of(FaultMoment.values()).get(fault.get("when"));
    if (moment == FaultMoment.NOW) {
      scheduler.after(0, () -> strike(fault, true));
    } else {
      armed.add(new Armed(fault, moment, fault.get("nth"), true));
    }
  }

  /** Forgets the faults that have not struck, and returns when the last one will be over. */
  public long disarm() {
    armed.clear();
    return downUntil;
  }

  /** From now on, a closed socket is no outage. */
  public void expectUnmount() {
    leaving = true;
  }

  public boolean isWhole() {
    return outage == null;
  }

  /** Whether the client still uses the connection with this number. */
  public boolean uses(int connection) {
    return cables.stream().anyMatch(cable -> cable.id() == connection && !cable.isClosed());
  }

  public boolean hasOpenSocket() {
    return cables.stream().anyMatch(cable -> !cable.isClosed());
  }

  @Override
  public Socket connect(long timeoutMillis) throws IOException {
    long giveUp = scheduler.now() + TimeUnit.MILLISECONDS.toNanos(timeoutMillis);
    scheduler.sleep(upDelay() + downDelay());
    for (long now = scheduler.now(); now < downUntil; now = scheduler.now()) {
      if (refuses) {
        throw new ConnectException("Connection refused");
      } else if (now >= giveUp) {
        throw new SocketTimeoutException("Connect timed out");
      }
      scheduler.sleep(Math.min(downUntil, giveUp) - now);
    }
    if (outage != null) {
      outage.end = scheduler.now();
      outage.noticed = Math.min(outage.noticed, outage.end);
      outage = null;
    }
    cables.removeIf(Cable::isClosed);
    Cable cable = new Cable(scheduler, this, site.model);
    cables.add(cable);
    site.connected(cable.id(), client);
    return cable;
  }

  long upDelay() {
    return up + random.nextLong(jitter + 1);
  }

  long downDelay() {
    return down + random.nextLong(jitter + 1);
  }

  void passed(FaultMoment moment) {
    if (armed.isEmpty()) {
      return;
    }
    for (Armed waiting : List.copyOf(armed)) {
      if (waiting.moment == moment && --waiting.left <= 0 && armed.remove(waiting)) {
        if (moment == FaultMoment.AFTER_CHANGE) {
          // The server is in the middle of a request, and must not be called.
          scheduler.after(0, () -> strike(waiting.fault, waiting.repeats));
        } else {
          strike(waiting.fault, waiting.repeats);
        }
      }
    }
  }

  void clientClosed(Cable cable) {
    if (!leaving && cable.equals(cables.get(cables.size() - 1))) {
      boolean unprovoked = outage == null && !cable.isSevered();
      Outage current = beginOutage();
      current.byClient |= unprovoked;
      current.noticed = Math.min(current.noticed, scheduler.now());
    }
  }

  void serverClosed(Cable cable) {
    if (!cable.isSevered() && !cable.isClosed()) {
      scheduler.fail("server hangs up", "client " + client + " broke the protocol");
    }
  }

  /** Ends the connections for a fault. Each end sees that, or is left to find out. */
  void lose(long nanos, boolean clientSees, boolean serverSees) {
    beginOutage();
    site.nextOutage.wakeAll();
    downUntil = Math.max(downUntil, scheduler.now() + nanos);
    refuses = clientSees;
    for (Cable cable : cables) {
      cable.sever();
      if (clientSees) {
        scheduler.after(random.nextLong(downDelay()), cable::endAtClient);
      } else if (random.nextBoolean()) {
        // What it sends once the link is back is answered with a reset.
        scheduler.after(nanos + downDelay(), cable::endAtClient);
      }
      long unseen = random.nextBoolean() ? nanos : KEEPALIVE;
      scheduler.after(random.nextLong(serverSees ? upDelay() : unseen + 1), cable::endAtServer);
    }
  }

  private void strike(Step fault, boolean repeats) {
    if (site.isCalm()) {
      return;
    }
    scheduler.note("FAULT", fault);
    long nanos = TimeUnit.MILLISECONDS.toNanos(fault.get("ms"));
    switch (fault.op()) {
      case CUT -> lose(nanos, true, true);
      case BLACK_HOLE -> lose(nanos, false, false);
      case HALF_OPEN -> lose(nanos, true, false);
      case SERVER_DROPS -> lose(nanos, false, true);
      case PAUSE -> pause(nanos);
      case SERVER_CRASH, SERVER_POWER_CUT -> site.crash(fault.op(), nanos);
      default -> {
        lose(0, true, fault.op() == Op.CRASH);
        cables.forEach(Cable::close);
        crash.accept(fault);
      }
    }
    if (repeats && fault.get("again") > 0) {
      armed.add(new Armed(fault, FaultMoment.AFTER_REPLY, fault.get("again"), false));
    }
  }

  private void pause(long nanos) {
    Outage pause = new Outage(client, scheduler.now());
    pause.noticed = pause.start + nanos;
    pause.end = pause.noticed;
    pause.isPause = true;
    site.chronicle.outages.add(pause);
    cables.forEach(cable -> cable.holdUntil(pause.end));
    downUntil = Math.max(downUntil, pause.end);
    refuses = false;
  }

  @CanIgnoreReturnValue
  private Outage beginOutage() {
    if (outage == null) {
      outage = new Outage(client, scheduler.now());
      site.chronicle.outages.add(outage);
    }
    return outage;
  }
}
