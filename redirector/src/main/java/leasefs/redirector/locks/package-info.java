/** Byte-range locks, here and on the server. */
@NullMarked
package leasefs.redirector.locks;

import org.jspecify.annotations.NullMarked;
