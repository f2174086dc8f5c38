package leasefs.model;

/** Ends a request with an error reply. It is an ordinary outcome, so it has no stack trace. */
final class SmbRefusal extends RuntimeException {
  private static final long serialVersionUID = 1L;

  final SmbStatus status;

  SmbRefusal(SmbStatus status) {
    super(status.name(), null, /* enableSuppression= */ false, /* writableStackTrace= */ false);
    this.status = status;
  }
}
