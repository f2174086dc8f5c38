package leasefs.simulator;

/**
 * A broken promise.
 *
 * @param kind a few words that are the same for all violations of one rule
 * @param time the simulated moment by which it was broken
 */
public record Violation(String kind, long time, String detail) {}
