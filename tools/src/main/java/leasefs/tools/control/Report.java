package leasefs.tools.control;

import java.nio.file.Path;
import leasefs.redirector.Status;

/**
 * What a mount says of itself.
 *
 * @param log the path of its log, or empty if it logs to its standard error
 */
public record Report(Path folder, long pid, String log, Status status) {
  /** The share of reads that the cache answered, from 0 to 1. */
  public double hitRate() {
    return (double) status.readHits() / Math.max(1, status.readHits() + status.readMisses());
  }

  public long parkedFiles() {
    return status.files().stream().filter(file -> file.opens() == 0).count();
  }

  public long openFiles() {
    return status.files().size() - parkedFiles();
  }
}
