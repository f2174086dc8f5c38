/**
 * An SMB 2 and 3 server as a deterministic state machine, written from [MS-SMB2] and [MS-FSA].
 * Start at {@link leasefs.model.ModelServer}.
 */
@NullMarked
package leasefs.model;

import org.jspecify.annotations.NullMarked;
