/** Simulated time and threads: one thread runs at a time, and a seed decides which. */
@NullMarked
package leasefs.simulator.runtime;

import org.jspecify.annotations.NullMarked;
