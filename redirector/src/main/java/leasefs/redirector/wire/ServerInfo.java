package leasefs.redirector.wire;

import leasefs.redirector.Dialect;
import leasefs.redirector.Protection;

/**
 * What was agreed with the server. Requests up to the three sizes can always be served.
 *
 * @param readOnly whether the share lets this login change nothing
 * @param clockOffsetNanos the server's clock minus ours
 */
public record ServerInfo(
    Dialect dialect,
    Protection protection,
    long sessionId,
    boolean leasing,
    boolean directoryLeasing,
    boolean readOnly,
    int maxRead,
    int maxWrite,
    int maxTransact,
    long clockOffsetNanos,
    long roundTripNanos) {}
