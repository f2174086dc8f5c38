package leasefs.redirector.session;

import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A shell pattern that ignores letter case. One with a {@code /} matches a whole path; the others
 * match its last name.
 */
final class Glob {
  private static final Pattern TOKEN =
      Pattern.compile("\\*\\*?|\\[[!^]?[^\\]]+]|.", Pattern.DOTALL);

  private final Pattern pattern;

  Glob(String glob) {
    StringBuilder regex = new StringBuilder(glob.contains("/") ? "" : "(?:.*/)?");
    Matcher tokens = TOKEN.matcher(glob.startsWith("/") ? glob.substring(1) : glob);
    while (tokens.find()) {
      String token = tokens.group();
      regex.append(
          switch (token) {
            case "**" -> ".*";
            case "*" -> "[^/]*";
            case "?" -> "[^/]";
            default -> token.startsWith("[") && token.length() > 1 ? set(token) : quote(token);
          });
    }
    pattern =
        Pattern.compile(
            regex.toString(), Pattern.CASE_INSENSITIVE | Pattern.UNICODE_CASE | Pattern.DOTALL);
  }

  boolean matches(String path) {
    return pattern.matcher(path).matches();
  }

  private static String set(String token) {
    boolean negated = token.length() > 3 && "!^".indexOf(token.charAt(1)) >= 0;
    int[] members = token.substring(negated ? 2 : 1, token.length() - 1).codePoints().toArray();
    StringBuilder set = new StringBuilder(negated ? "[^/" : "[");
    for (int i = 0; i < members.length; i++) {
      set.append(quote(Character.toString(members[i])));
      if (i + 2 < members.length && members[i + 1] == '-' && members[i + 2] >= members[i]) {
        i += 2;
        set.append('-').append(quote(Character.toString(members[i])));
      }
    }
    return set.append(']').toString();
  }

  private static String quote(String character) {
    return "\\x{" + Integer.toHexString(character.codePointAt(0)) + "}";
  }
}
