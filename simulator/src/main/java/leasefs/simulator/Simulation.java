package leasefs.simulator;

/** Makes, runs and shrinks histories. A plan is text, as in a regression test's file. */
public interface Simulation {
  /** Loads the clients anew, with their monitors handed to the scheduler. Use it on one thread. */
  static Simulation load() {
    try {
      return Class.forName("leasefs.simulator.run.LoadedSimulation", true, new RewritingLoader())
          .asSubclass(Simulation.class)
          .getConstructor()
          .newInstance();
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("cannot load the simulator", e);
    }
  }

  /** The plan that a seed stands for. */
  String plan(long seed);

  Verdict run(long seed);

  Verdict run(String plan);

  /** A smaller plan that breaks the same promise, found in at most so many runs. */
  String shrink(String plan, int runs);
}
