/**
 * Runs real clients against the model server, under simulated time, threads, network and disks.
 * This package is the way in; the ones below it run inside {@link
 * leasefs.simulator.RewritingLoader}.
 */
@NullMarked
package leasefs.simulator;

import org.jspecify.annotations.NullMarked;
