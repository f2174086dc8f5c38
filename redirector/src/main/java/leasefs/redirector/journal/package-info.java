/** Data kept on the local disk for want of a server: the journal of lazy closes, and saved data. */
@NullMarked
package leasefs.redirector.journal;

import org.jspecify.annotations.NullMarked;
