package leasefs.tools.doctor;

import java.util.Locale;

/** One line of the doctor's report. */
public record Finding(Level level, String subject, String text) {
  /** A note limits speed or convenience. A failure prevents mounting. */
  public enum Level {
    OK,
    NOTE,
    FAIL
  }

  static Finding ok(String subject, String text) {
    return new Finding(Level.OK, subject, text);
  }

  public static Finding note(String subject, String text) {
    return new Finding(Level.NOTE, subject, text);
  }

  public static Finding failure(String subject, String text) {
    return new Finding(Level.FAIL, subject, text);
  }

  public boolean isFailure() {
    return level == Level.FAIL;
  }

  @Override
  public String toString() {
    String mark = isFailure() ? level.name() : level.name().toLowerCase(Locale.ROOT);
    return String.format("%-4s  %-10s  %s", mark, subject, text);
  }
}
