/**
 * SMB 2 and 3 on one TCP link, with no knowledge of caching or reconnecting. Start at {@link
 * leasefs.redirector.wire.Connection}.
 *
 * <p>smbj negotiates, logs in and derives the keys; every later message is built here. Paths are
 * relative to the share's root and separated by {@code /}. Times are nanoseconds since 1970.
 */
@NullMarked
package leasefs.redirector.wire;

import org.jspecify.annotations.NullMarked;
