package leasefs.tools.bench;

import java.util.Locale;

/** Enum constants as the command line spells them. */
final class Names {
  private Names() {}

  static String of(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
