package leasefs.tools.report;

import java.util.Locale;
import leasefs.redirector.Protection;
import leasefs.redirector.Status;

/** Quantities for people to read. */
public final class Units {
  private static final int STEP = 1024;

  private Units() {}

  public static String bytes(long count) {
    if (count < STEP) {
      return count + " B";
    }
    int power = (Long.SIZE - 1 - Long.numberOfLeadingZeros(count)) / 10;
    return String.format(
        Locale.ROOT, "%.1f %ciB", count / Math.pow(STEP, power), "KMGTPE".charAt(power - 1));
  }

  public static String word(Protection protection) {
    return protection.name().toLowerCase(Locale.ROOT);
  }

  static String state(Status.File file) {
    return file.opens() == 0 ? "parked" : "open";
  }
}
