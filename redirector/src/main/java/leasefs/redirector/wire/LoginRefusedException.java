package leasefs.redirector.wire;

import leasefs.redirector.Errno;
import leasefs.redirector.Printable;
import leasefs.redirector.ShareException;

/** A login that only a person can mend: by a new password or ticket, or at the server. */
final class LoginRefusedException extends ShareException {
  private static final long serialVersionUID = 1L;

  /** Whether the password itself is wrong or has expired. */
  final boolean badPassword;

  LoginRefusedException(String message, boolean badPassword) {
    super(Errno.EACCES, Printable.of(message));
    this.badPassword = badPassword;
  }
}
