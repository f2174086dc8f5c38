package leasefs.redirector.core;

import leasefs.redirector.Node;
import leasefs.redirector.wire.FileInfo;

/** What the server showed under a name, in the name's true letter case. */
record Sighting(String name, FileInfo info, Node.Kind kind) {}
