/** An SMB share as a file system that needs no mount. Start at {@link leasefs.redirector.Share}. */
@NullMarked
package leasefs.redirector;

import org.jspecify.annotations.NullMarked;
