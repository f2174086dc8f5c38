package leasefs.simulator.runtime;

/**
 * How a history's scheduler behaves.
 *
 * @param switchEvery about one in so many scheduling points lets another thread run
 * @param byPriority whether the thread with the highest random priority runs, and a switch draws a
 *     new priority for the running one; otherwise any thread may follow
 * @param stallEvery about one in so many points holds its thread back; 0 for none
 * @param longestStall in nanoseconds; each order of magnitude below it is as likely
 * @param slowThreads threads whose name has this in it are often late to wake; empty for none
 */
public record Temper(
    int switchEvery, boolean byPriority, int stallEvery, long longestStall, String slowThreads) {}
