/**
 * How commands reach a running mount: over a Unix socket, found through the kernel's mount table.
 */
@NullMarked
package leasefs.tools.control;

import org.jspecify.annotations.NullMarked;
