package leasefs.redirector;

import java.io.IOException;

/** A failed call. The message is one line that names the cause. */
public class ShareException extends IOException {
  private static final long serialVersionUID = 1L;

  private final Errno errno;

  public ShareException(Errno errno, String message) {
    super(message);
    this.errno = errno;
  }

  public final Errno errno() {
    return errno;
  }

  /** Failures are routine answers here, so they do not pay for a stack trace. */
  @Override
  public final synchronized Throwable fillInStackTrace() {
    return this;
  }
}
