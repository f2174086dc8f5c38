package leasefs.redirector.wire;

import leasefs.redirector.Errno;
import leasefs.redirector.ShareException;

/** The connection ended before the reply came. The request may or may not have taken effect. */
public final class LinkLostException extends ShareException {
  private static final long serialVersionUID = 1L;

  public LinkLostException(String message) {
    super(Errno.EHOSTDOWN, message);
  }
}
