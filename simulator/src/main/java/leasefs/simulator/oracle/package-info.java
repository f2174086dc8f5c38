/**
 * Holds a chronicle against the promises in docs/semantics.md and docs/failures.md. Each allowance
 * quotes the sentence that makes it.
 */
@NullMarked
package leasefs.simulator.oracle;

import org.jspecify.annotations.NullMarked;
