/** A client's local disk, in memory, with as much of {@code java.nio.file} as a journal needs. */
@NullMarked
package leasefs.simulator.disk;

import org.jspecify.annotations.NullMarked;
