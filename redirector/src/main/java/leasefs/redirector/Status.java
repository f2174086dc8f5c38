package leasefs.redirector;

import java.util.List;

/**
 * What a share is doing. Counts run from the first connection, and leave out what the kernel's
 * cache answered by itself.
 *
 * @param trouble why the share is not connected, or else empty
 * @param watched whether the server reports changes of names to us
 * @param requestsSaved calls that would have needed a request without the cache
 */
public record Status(
    ShareAddress address,
    Dialect dialect,
    Protection protection,
    boolean connected,
    String trouble,
    boolean loginRefused,
    boolean watched,
    long reconnects,
    long requests,
    long requestsSaved,
    long readHits,
    long readMisses,
    long breaks,
    long cachedBytes,
    long dirtyBytes,
    List<File> files) {

  /** A file or folder on which we hold a server handle. It is parked when {@code opens} is 0. */
  public record File(String path, Rights rights, int opens, long dirtyBytes, int locks) {}
}
