package leasefs.redirector.journal;

/**
 * Makes the records before it count, and describes the file as the program left it.
 *
 * @param time when it was written, in milliseconds since 1970
 * @param modified the file's modification time, in nanoseconds since 1970
 * @param reason why the data is here; empty in a journal
 */
public record Commit(
    long time, long size, long modified, boolean readOnly, Expected expected, String reason) {
  Commit because(String why) {
    return new Commit(time, size, modified, readOnly, expected, why);
  }
}
