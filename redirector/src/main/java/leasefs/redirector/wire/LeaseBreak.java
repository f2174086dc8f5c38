package leasefs.redirector.wire;

import java.util.UUID;
import leasefs.redirector.Rights;

/** The server takes rights away from a lease. The epoch is 0 for a version 1 lease. */
public record LeaseBreak(UUID key, Rights from, Rights to, int epoch, boolean needsAck) {}
