package leasefs.tools.bench;

import java.util.Locale;

/** Enum constants as the command line spells them. */
final class EnumNames {
  private EnumNames() {}

  static String of(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
