package leasefs.simulator.oracle;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.TimeUnit;
import leasefs.simulator.plan.Knob;
import leasefs.simulator.plan.Plan;
import leasefs.simulator.record.Act;
import leasefs.simulator.record.Chronicle;
import leasefs.simulator.record.Outage;
import leasefs.simulator.record.Span;
import leasefs.simulator.runtime.Scheduler;

/**
 * Says by when a client must have heard of something. The docs count in round trips, which take as
 * long as the simulator makes them: time does not count while one of the client's threads is held
 * back, or while its link is dead and it cannot know yet.
 */
final class Deadlines {
  /** For the processor time of a client's threads, which the clock counts too. */
  private static final long WORK = TimeUnit.MILLISECONDS.toNanos(10);

  /** A report may wait for the next CHANGE_NOTIFY, and a folder's name is then looked up. */
  private static final int ROUND_TRIPS = 3;

  /** More than the parts of any compound. */
  private static final int PARTS = 8;

  private final Chronicle chronicle;
  private final long hearing;

  /** For each client, in order and apart. */
  private final List<List<Span>> deaf = new ArrayList<>();

  Deadlines(Chronicle chronicle) {
    this.chronicle = chronicle;
    Plan plan = chronicle.plan;
    long roundTrip =
        plan.nanos(Knob.UP_US)
            + plan.nanos(Knob.DOWN_US)
            + 2 * plan.nanos(Knob.JITTER_US)
            + plan.nanos(Knob.WRITE_US)
            + PARTS * plan.nanos(Knob.PART_US);
    hearing = WORK + ROUND_TRIPS * roundTrip;
    for (int client = 0; client < plan.number(Knob.CLIENTS); client++) {
      List<Span> spans = new ArrayList<>(chronicle.delays(client));
      for (Outage outage : chronicle.outages) {
        if (outage.client == client) {
          // failures.md: "On a silent link, cached data is served until the silence is noticed."
          spans.add(new Span(outage.start, outage.noticed));
        }
      }
      deaf.add(merged(spans));
    }
  }

  /** semantics.md: "it shows about one round trip later", or "when the break arrives". */
  long heard(int client, long time) {
    if (time == Scheduler.FOREVER) {
      return time;
    }
    long at = time;
    long left = hearing;
    for (Span span : deaf.get(client)) {
      if (span.from() - at >= left) {
        break;
      } else if (span.to() == Scheduler.FOREVER) {
        return Scheduler.FOREVER;
      } else if (span.to() > at) {
        left -= Math.max(0, span.from() - at);
        at = span.to();
      }
    }
    return at + left;
  }

  /** When something that was cached for a while, just before this moment, has expired. */
  long expired(int client, long time, Knob lifetime) {
    long longest = 0;
    for (Act act : chronicle.acts) {
      if (act.client() == client && act.start < time) {
        longest = Math.max(longest, act.end - act.start);
      }
    }
    // semantics.md: "A listing lasts longer by twice the time it took".
    return heard(client, time + chronicle.plan.nanos(lifetime) + 2 * longest);
  }

  /** Whether the client may have believed in a dead link at some moment of this time. */
  boolean mayBeCutOff(int client, long from, long to) {
    for (Outage outage : chronicle.outages) {
      if (outage.client == client && outage.start <= to && from <= heard(client, outage.noticed)) {
        return true;
      }
    }
    return false;
  }

  private static List<Span> merged(List<Span> spans) {
    spans.sort(Comparator.comparingLong(Span::from));
    List<Span> merged = new ArrayList<>();
    for (Span span : spans) {
      int last = merged.size() - 1;
      if (last >= 0 && merged.get(last).to() >= span.from()) {
        Span before = merged.get(last);
        merged.set(last, new Span(before.from(), Math.max(before.to(), span.to())));
      } else {
        merged.add(span);
      }
    }
    return merged;
  }
}
