package leasefs.redirector.wire;

/**
 * A file as the server describes it. A time that the server does not tell is 0.
 *
 * @param fileId 0 if not told
 * @param links 0 if not told
 */
public record FileInfo(
    long fileId,
    long size,
    long allocated,
    int links,
    boolean folder,
    boolean readOnly,
    boolean dfsLink,
    int dosAttributes,
    long created,
    long accessed,
    long modified,
    long changed) {

  /** False for the all-zero answer to a close after which the server did not look at the file. */
  public boolean isTold() {
    return dosAttributes != 0 || modified != 0 || changed != 0;
  }
}
