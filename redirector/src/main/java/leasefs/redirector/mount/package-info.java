/**
 * Builds a {@link leasefs.redirector.Share} from the other packages. Start at {@link
 * leasefs.redirector.mount.Redirector}.
 */
@NullMarked
package leasefs.redirector.mount;

import org.jspecify.annotations.NullMarked;
