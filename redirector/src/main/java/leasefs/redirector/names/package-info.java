/**
 * Which name stands for which node: the tree, lookups, listings, the watch and directory leases.
 */
@NullMarked
package leasefs.redirector.names;

import org.jspecify.annotations.NullMarked;
