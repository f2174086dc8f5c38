package leasefs.redirector.core;

import leasefs.redirector.Errno;
import leasefs.redirector.ShareException;

/** A change had no reply, and repeating it might undo another client's work. */
final class InDoubt extends ShareException {
  private static final long serialVersionUID = 1L;

  InDoubt(RemoteNode node) {
    super(
        Errno.EIO,
        "another client may have changed " + node.path() + " while we could not reach the server");
  }

  /**
   * What a change that may have been made ends with. After ESTALE the caller would look the name up
   * again, and change its new file as well.
   */
  static ShareException ifStale(RemoteNode node, ShareException failure) {
    return failure.errno() == Errno.ESTALE ? new InDoubt(node) : failure;
  }
}
