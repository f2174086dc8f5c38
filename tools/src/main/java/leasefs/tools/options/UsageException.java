package leasefs.tools.options;

/** Something that the user wrote is wrong. The message is one line, and never holds a password. */
public final class UsageException extends Exception {
  private static final long serialVersionUID = 1L;

  public UsageException(String message) {
    super(message);
  }
}
