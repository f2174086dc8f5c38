package leasefs.redirector.names;

import leasefs.redirector.Errno;
import leasefs.redirector.Node;
import leasefs.redirector.ShareException;

/** A change had no reply, and repeating it might undo another client's work. */
public final class InDoubt extends ShareException {
  private static final long serialVersionUID = 1L;

  public InDoubt(Node node) {
    super(
        Errno.EIO,
        "another client may have changed " + node.path() + " while we could not reach the server");
  }

  /**
   * What a change that may have been made ends with. After ESTALE the caller would look the name up
   * again, and change its new file as well.
   */
  public static ShareException ifStale(Node node, ShareException failure) {
    return failure.errno() == Errno.ESTALE ? new InDoubt(node) : failure;
  }
}
