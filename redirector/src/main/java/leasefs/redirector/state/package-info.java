/**
 * A file's state as values, with no I/O: handle, lease, break, flush, attributes and identity. The
 * sealed types are immutable, and each of their events gives the next state.
 */
@NullMarked
package leasefs.redirector.state;

import org.jspecify.annotations.NullMarked;
