/**
 * Stands in for Linux and the FUSE layer: their caches of names, attributes and pages, their locks,
 * and their ways of calling a share.
 */
@NullMarked
package leasefs.simulator.kernel;

import org.jspecify.annotations.NullMarked;
