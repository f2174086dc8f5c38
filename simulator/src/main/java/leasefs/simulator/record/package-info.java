/** What happened in a history: the programs' calls, the server's changes and the faults. */
@NullMarked
package leasefs.simulator.record;

import org.jspecify.annotations.NullMarked;
