package leasefs.redirector.core;

import leasefs.redirector.Node;
import leasefs.redirector.wire.FileInfo;

/**
 * What the server showed under a name, in the name's true letter case.
 *
 * @param targetLength the length of a symbolic link's target, or 0 if that was not read
 */
record Sighting(String name, FileInfo info, Node.Kind kind, int targetLength) {}
