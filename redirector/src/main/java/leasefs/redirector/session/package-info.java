/** One login to one share: keeping it connected, and the waits of a call on it. */
@NullMarked
package leasefs.redirector.session;

import org.jspecify.annotations.NullMarked;
