/** A file's bytes: the read cache, write-back, and what is kept on the local disk. */
@NullMarked
package leasefs.redirector.data;

import org.jspecify.annotations.NullMarked;
