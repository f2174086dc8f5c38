/** The links between the clients and the model server, and their faults. */
@NullMarked
package leasefs.simulator.network;

import org.jspecify.annotations.NullMarked;
