package leasefs.simulator.runtime;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import java.util.PriorityQueue;
import java.util.SplittableRandom;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import leasefs.simulator.Violation;
import org.jspecify.annotations.Nullable;

/**
 * Runs the strands of one history, one at a time, and keeps its clock.
 *
 * <p>There is no scheduler thread. The strand that stops picks the next and hands over directly,
 * and runs on the way the events that are due: the network's, the server's and the timeouts. An
 * event must not block or call a client. Time passes by a step at each scheduling point and each
 * reading of the clock, and jumps to the next event when no strand can run.
 */
public final class Scheduler {
  public static final long FOREVER = Long.MAX_VALUE;

  /** Two readings of the clock differ even as file times, which have steps of 100 ns. */
  private static final long READING = 100;

  private static final long POINT = 500;
  private static final long SHORTEST_STALL = 20_000;
  private static final int SLOW_ONE_IN = 6;

  /**
   * A call that waits through an outage looks up every 50 ms, which would take most of the run. So
   * after some such waits in a row a strand oversleeps, as a real thread may, by up to ten of them.
   */
  private static final long POLL = 50_000_000;

  private static final int EAGER_POLLS = 4;
  private static final int LAZIEST_POLL = 10;

  /** Far more than any history takes, so only a loop without end gets here. */
  private static final long MAX_STEPS = 20_000_000;

  /** Only a strand that waits for something real, which is the simulator's fault, takes so long. */
  private static final int REAL_SECONDS = 120;

  private record Event(long time, long order, Runnable task) implements Comparable<Event> {
    @Override
    public int compareTo(Event other) {
      return time != other.time ? Long.compare(time, other.time) : Long.compare(order, other.order);
    }
  }

  private final SplittableRandom random;
  private final Temper temper;
  private final Timeline timeline = new Timeline();
  private final PriorityQueue<Event> events = new PriorityQueue<>();
  private final List<Strand> strands = new ArrayList<>();
  private final List<Strand> runnable = new ArrayList<>();
  private final CountDownLatch ended = new CountDownLatch(1);
  private long now = TimeUnit.SECONDS.toNanos(1000);
  private long steps;
  private long untilSwitch;
  private long untilStall;
  private boolean over;
  private @Nullable Strand current;
  private @Nullable Violation violation;

  public Scheduler(SplittableRandom random, Temper temper) {
    this.random = random;
    this.temper = temper;
    untilStall = gap(temper.stallEvery());
  }

  /** Runs until the task has returned or something has failed, and then ends all other strands. */
  public void run(Machine machine, Runnable task) {
    Hooks.install(this, random.split());
    start(
        machine,
        "main",
        () -> {
          task.run();
          end();
        });
    handTo(pick());
    try {
      if (!ended.await(REAL_SECONDS, TimeUnit.SECONDS)) {
        throw new IllegalStateException("a strand does not give way:\n" + stacks(any -> true));
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IllegalStateException("interrupted", e);
    }
  }

  public Timeline timeline() {
    return timeline;
  }

  public @Nullable Violation violation() {
    return violation;
  }

  /** Ends the history at once. The first violation stands. */
  public void fail(String kind, String detail) {
    if (!over) {
      violation = new Violation(kind, now(), detail);
      end();
    }
  }

  /** A moment that is later than all before it. */
  public long now() {
    if (++steps == MAX_STEPS) {
      fail("endless loop", stacks(strand -> strand.runnable));
    }
    now += READING;
    return now;
  }

  public void note(Object who, Object what) {
    timeline.add(now, who, what);
  }

  public void after(long nanos, Runnable event) {
    events.add(new Event(now + nanos, ++steps, event));
  }

  public Strand current() {
    return requireNonNull(current);
  }

  /** Whether the running strand only has to unwind. */
  public boolean isDying() {
    return over || current().machine.isDead();
  }

  /** Another strand may run here. */
  public void point() {
    pointOrUnwinding();
    dieIfKilled();
  }

  /** Waits for {@link #wake}, or at most so long. */
  public void park(long nanos) {
    dieIfKilled();
    Strand me = current();
    long start = now;
    boolean idle = nanos <= POLL && me.idlePolls > EAGER_POLLS && me.machine.mayStall();
    long late = idle ? nanos * Math.min(LAZIEST_POLL, me.idlePolls - EAGER_POLLS) : 0;
    suspend(nanos + late);
    me.idlePolls = now - start >= nanos ? me.idlePolls + 1 : 0;
    if (late > 0 && now - start > nanos) {
      me.machine.overslept(start + nanos, now);
    }
    if (!temper.slowThreads().isEmpty() && !isDying()) {
      lateIfSlow();
    }
    dieIfKilled();
  }

  public void sleep(long nanos) {
    for (long end = now + nanos; now < end; ) {
      park(end - now);
    }
  }

  public void wake(Strand strand) {
    if (!strand.runnable && !strand.stalled) {
      strand.runnable = true;
      strand.waits++;
      runnable.add(strand);
    }
  }

  /** Where the chosen strands are. */
  public String stacks(Predicate<Strand> chosen) {
    StringBuilder text = new StringBuilder();
    for (Strand strand : strands) {
      if (strand.carrier != null && chosen.test(strand)) {
        text.append('\n')
            .append(strand)
            .append(": ")
            .append(Timeline.brief(strand.carrier.stack()));
      }
    }
    return text.toString();
  }

  void start(Machine machine, String name, Runnable task) {
    if (!over && !machine.isDead()) {
      Strand strand = new Strand(machine, name, task);
      strand.priority = random.nextInt();
      strands.add(strand);
      machine.strands++;
      wake(strand);
    }
  }

  void unwindStrandsOf(Predicate<Machine> dead) {
    for (Strand strand : strands) {
      if (dead.test(strand.machine)) {
        strand.stalled = false;
        wake(strand);
      }
    }
  }

  /** Like {@link #point}, but never throws. */
  void pointOrUnwinding() {
    if (isDying()) {
      return;
    }
    now += POINT;
    Strand me = current();
    if (--untilStall == 0) {
      untilStall = gap(temper.stallEvery());
      stall(me);
    } else if (--untilSwitch <= 0) {
      untilSwitch = gap(temper.switchEvery());
      me.priority = random.nextInt();
      yieldFrom(me);
    } else if (temper.byPriority() && runnable.size() > 1) {
      yieldFrom(me);
    }
    now();
  }

  private void dieIfKilled() {
    if (isDying()) {
      throw new Killed();
    }
  }

  private void lateIfSlow() {
    if (current().name.contains(temper.slowThreads()) && random.nextInt(SLOW_ONE_IN) == 0) {
      stall(current());
    }
  }

  private void stall(Strand me) {
    if (me.machine.mayStall()) {
      double range = Math.max(1, (double) temper.longestStall() / SHORTEST_STALL);
      long nanos = (long) (SHORTEST_STALL * StrictMath.pow(range, random.nextDouble()));
      me.machine.stalled(me, now, nanos);
      me.stalled = true;
      suspend(nanos);
    }
  }

  private void suspend(long nanos) {
    Strand me = current();
    me.runnable = false;
    runnable.remove(me);
    if (nanos < FOREVER / 2) {
      long wait = me.waits;
      after(
          nanos,
          () -> {
            if (me.waits == wait) {
              me.stalled = false;
              wake(me);
            }
          });
    }
    yieldFrom(me);
  }

  private void yieldFrom(Strand me) {
    Strand next = pick();
    if (!me.equals(next)) {
      Carrier mine = requireNonNull(me.carrier);
      handTo(next);
      mine.awaitTurn();
    }
  }

  private void handTo(Strand next) {
    current = next;
    if (next.carrier == null) {
      next.carrier = Carrier.forJob(() -> live(next));
    }
    next.carrier.giveTurn();
  }

  private void live(Strand me) {
    try {
      dieIfKilled();
      if (!temper.slowThreads().isEmpty()) {
        lateIfSlow();
        dieIfKilled();
      }
      me.task.run();
    } catch (RuntimeException | Error e) {
      if (!isDying()) {
        fail("thread throws", me + ": " + Timeline.describe(e));
      }
    }
    me.machine.strands--;
    me.waits++;
    strands.remove(me);
    runnable.remove(me);
    Strand next = strands.isEmpty() ? null : pick();
    requireNonNull(me.carrier).retire();
    if (next == null) {
      ended.countDown();
    } else {
      handTo(next);
    }
  }

  private Strand pick() {
    while (!over && (runnable.isEmpty() || (!events.isEmpty() && events.element().time <= now))) {
      Event event = events.poll();
      if (event == null) {
        fail("deadlock", stacks(any -> true));
        break;
      }
      now = Math.max(now, event.time);
      try {
        event.task.run();
      } catch (RuntimeException | AssertionError e) {
        fail("simulator or model throws", Timeline.describe(e));
      }
    }
    if (!temper.byPriority()) {
      return runnable.get(runnable.size() == 1 ? 0 : random.nextInt(runnable.size()));
    }
    Strand best = runnable.get(0);
    for (int i = 1; i < runnable.size(); i++) {
      best = runnable.get(i).priority > best.priority ? runnable.get(i) : best;
    }
    return best;
  }

  private void end() {
    over = true;
    unwindStrandsOf(any -> true);
  }

  private long gap(int mean) {
    return mean == 0 ? FOREVER : 1 + random.nextInt(2 * mean - 1);
  }
}
