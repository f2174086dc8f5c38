package leasefs.redirector.wire;

import leasefs.redirector.Rights;

/**
 * The answer to a {@link Create}.
 *
 * @param leased whether the rights come from a lease, not from an oplock
 * @param epoch 0 unless the lease is of version 2
 * @param breaking whether a break of the lease is under way
 */
public record Opened(
    HandleId handle,
    boolean created,
    FileInfo info,
    Rights rights,
    boolean leased,
    int epoch,
    boolean breaking,
    boolean durable) {
  public Opened with(FileInfo later) {
    return new Opened(handle, created, later, rights, leased, epoch, breaking, durable);
  }
}
