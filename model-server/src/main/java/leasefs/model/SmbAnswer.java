package leasefs.model;

/** What comes of one attempt at a request. */
sealed interface SmbAnswer {
  SmbAnswer WAITS = new Postponed();

  /** The request cannot end yet, and is tried again after whatever happens next. */
  record Postponed() implements SmbAnswer {}

  record Final(SmbStatus status, FieldWriter body) implements SmbAnswer {}

  static Final success(FieldWriter body) {
    return new Final(SmbStatus.SUCCESS, body);
  }

  /** The reply of the commands that have nothing to say. */
  static Final empty() {
    return success(new FieldWriter().u16(4).u16(/* Reserved */ 0));
  }

  /** [MS-SMB2] 2.2.2. */
  static Final error(SmbStatus status) {
    return new Final(status, new FieldWriter().u16(9).zeros(/* no error data */ 7));
  }

  /** The reply to a query or a watch, [MS-SMB2] 2.2.34, 2.2.36 and 2.2.38. */
  static Final output(SmbStatus status, byte[] output) {
    FieldWriter body = new FieldWriter().u16(9).u16(SmbPart.HEADER_SIZE + 8).i32(output.length);
    return new Final(status, body.bytes(output));
  }
}
