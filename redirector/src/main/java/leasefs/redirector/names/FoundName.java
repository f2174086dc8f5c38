package leasefs.redirector.names;

import leasefs.redirector.Node;
import leasefs.redirector.wire.FileInfo;
import org.jspecify.annotations.Nullable;

/**
 * What the server showed under a name, in the name's true letter case.
 *
 * @param linkTarget the target of a symbolic link, if that was read
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared or changed.
record FoundName(String name, FileInfo info, Node.Kind kind, byte @Nullable [] linkTarget) {}
