package leasefs.tools.bench;

/**
 * One measurement.
 *
 * @param requests SMB requests, those that the work left for later included; -1 without a relay
 * @param fileRequests those of them that concern one of the small files of a tree
 * @param peakBytes the daemon's peak resident memory; 0 without a daemon
 */
public record Measurement(double seconds, int requests, int fileRequests, long peakBytes) {}
