/** A file's one handle on the server: getting it, its rights, and losing it. */
@NullMarked
package leasefs.redirector.handle;

import org.jspecify.annotations.NullMarked;
