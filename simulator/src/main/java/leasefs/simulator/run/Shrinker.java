package leasefs.simulator.run;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import leasefs.simulator.Violation;
import leasefs.simulator.plan.Knob;
import leasefs.simulator.plan.Op;
import leasefs.simulator.plan.Plan;
import leasefs.simulator.plan.Step;

/**
 * Makes a failing plan smaller. Any change also changes the order of threads, so each smaller plan
 * gets a few seeds to break the same promise with.
 */
final class Shrinker {
  private static final int MOST_SEEDS = 16;

  private final String kind;
  private Plan best;
  private int runsLeft;
  private int seeds = 1;

  Shrinker(Plan failing, int runs) {
    Violation violation = History.run(failing).violation();
    if (violation == null) {
      throw new IllegalArgumentException("the plan does not fail");
    }
    kind = violation.kind();
    best = failing;
    runsLeft = runs;
  }

  Plan shrink() {
    for (; seeds <= MOST_SEEDS && runsLeft > 0; seeds *= 2) {
      for (Step step : List.copyOf(best.steps())) {
        boolean first =
            best.steps().stream()
                .filter(other -> sameProgram(step, other))
                .findFirst()
                .equals(Optional.of(step));
        if (first) {
          drop(other -> sameProgram(step, other));
        }
      }
      for (Op op : Op.values()) {
        drop(step -> step.op() == op);
      }
      dropStretches();
      dropSettings();
    }
    return best;
  }

  private void drop(Predicate<Step> dropped) {
    attempt(best.withSteps(best.steps().stream().filter(dropped.negate()).toList()));
  }

  private void dropStretches() {
    for (int length = Integer.highestOneBit(best.steps().size()); length > 0; length /= 2) {
      for (int end = best.steps().size(); end > 0; end -= length) {
        List<Step> fewer = new ArrayList<>(best.steps());
        fewer.subList(Math.max(0, end - length), end).clear();
        attempt(best.withSteps(fewer));
      }
    }
  }

  private void dropSettings() {
    int clients = 1 + best.steps().stream().mapToInt(Step::client).max().orElse(0);
    attempt(best.with(Knob.CLIENTS, Math.max(1, clients)));
    for (Knob knob : List.copyOf(best.knobs().keySet())) {
      if (knob != Knob.SEED && knob != Knob.CLIENTS) {
        attempt(best.withPlain(knob));
      }
    }
  }

  private void attempt(Plan smaller) {
    for (int i = 0; i < seeds && runsLeft > 0 && !smaller.equals(best); i++) {
      runsLeft--;
      Plan seeded = smaller.with(Knob.SEED, smaller.get(Knob.SEED) + i);
      Violation violation = History.run(seeded).violation();
      if (violation != null && violation.kind().equals(kind)) {
        best = seeded;
        return;
      }
    }
  }

  private static boolean sameProgram(Step one, Step other) {
    return one.client() == other.client() && one.program() == other.program();
  }
}
