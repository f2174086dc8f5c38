package leasefs.redirector.wire;

import leasefs.redirector.Errno;
import leasefs.redirector.Printable;
import leasefs.redirector.ShareException;

/** A request that the server refused, or that could not be put to it. */
public final class StatusException extends ShareException {
  private static final long serialVersionUID = 1L;

  private final int status;

  /** The server answered {@code what}, an operation and its path, with this status. */
  public StatusException(int status, String what) {
    this(status, NtStatus.errno(status), what + ": " + NtStatus.name(status));
  }

  StatusException(int status, Errno errno, String message) {
    super(errno, Printable.of(message));
    this.status = status;
  }

  /** A request that cannot be sent. */
  static StatusException invalid(Errno errno, String why) {
    return new StatusException(NtStatus.INVALID_PARAMETER, errno, why);
  }

  /** One of {@link NtStatus}, or any other code that the server sent. */
  public int status() {
    return status;
  }
}
