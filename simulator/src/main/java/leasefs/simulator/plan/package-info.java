/** What a history is to do, as values and as text: its settings, and each program's steps. */
@NullMarked
package leasefs.simulator.plan;

import org.jspecify.annotations.NullMarked;
