/** Puts the parts together: runs a plan as a history, has it judged, and shrinks it. */
@NullMarked
package leasefs.simulator.run;

import org.jspecify.annotations.NullMarked;
