package leasefs.simulator.run;

import leasefs.simulator.Simulation;
import leasefs.simulator.Verdict;
import leasefs.simulator.plan.Plan;
import leasefs.simulator.plan.PlanMaker;

/** The simulation, as it is seen from inside the rewriting class loader. */
public final class LoadedSimulation implements Simulation {
  @Override
  public String plan(long seed) {
    return PlanMaker.make(seed).toString();
  }

  @Override
  public Verdict run(long seed) {
    return History.run(PlanMaker.make(seed));
  }

  @Override
  public Verdict run(String plan) {
    return History.run(Plan.parse(plan));
  }

  @Override
  public String shrink(String plan, int runs) {
    return new Shrinker(Plan.parse(plan), runs).shrink().toString();
  }
}
