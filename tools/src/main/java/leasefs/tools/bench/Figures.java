package leasefs.tools.bench;

import java.math.BigDecimal;
import java.math.MathContext;

/** Measurements to three significant digits. */
public final class Figures {
  private static final MathContext DIGITS = new MathContext(3);

  private Figures() {}

  public static String time(double seconds) {
    return seconds < 1 ? rounded(seconds * 1000) + " ms" : rounded(seconds) + " s";
  }

  public static String factor(double ratio) {
    return rounded(ratio) + "x";
  }

  private static String rounded(double value) {
    return new BigDecimal(value, DIGITS).toPlainString();
  }
}
