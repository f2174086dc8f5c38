package leasefs.simulator.runtime;

/** Unwinds a thread of a machine that has crashed, or of a history that is over. */
public final class Killed extends Error {
  private static final long serialVersionUID = 1L;

  Killed() {
    super("killed", null, false, false);
  }
}
