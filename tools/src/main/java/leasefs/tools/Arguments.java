package leasefs.tools;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** The command line. The launcher has moved what may hold a password into the environment. */
final class Arguments {
  private static final String PLACEHOLDER = "<hidden>";

  private final List<String> words = new ArrayList<>();
  private final List<String> hidden = new ArrayList<>();

  Arguments(List<String> shown, Map<String, String> environment) {
    for (String word : shown) {
      String moved = environment.get("LEASEFS_ARGUMENT_" + words.size());
      if (word.equals(PLACEHOLDER) && moved != null) {
        hidden.add(moved);
        words.add(moved);
      } else {
        words.add(word);
      }
    }
  }

  String[] revealed() {
    return words.toArray(new String[0]);
  }

  /**
   * A parser's complaint may quote any part of any argument, so with secrets it loses its quotes.
   */
  String conceal(String complaint) {
    return hidden.isEmpty() ? complaint : complaint.replaceFirst("(?s)'.*'", PLACEHOLDER);
  }
}
