/**
 * SMB 2 and 3 on one TCP link, with no knowledge of caching or reconnecting. Start at {@link
 * leasefs.redirector.wire.Connection}.
 *
 * <p>Every message is built here; smbj makes NTLM's tokens, and the JDK those of Kerberos. Paths
 * are relative to the share's root and separated by {@code /}. Times are nanoseconds since 1970.
 */
@NullMarked
package leasefs.redirector.wire;

import org.jspecify.annotations.NullMarked;
