package leasefs.tools.report;

import java.util.HexFormat;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Builds JSON text. {@link #plain} and {@link #text} make the members of an object. */
public final class Json {
  private Json() {}

  public static String object(String... members) {
    return "{" + String.join(",", members) + "}";
  }

  public static String array(Stream<String> elements) {
    return elements.collect(Collectors.joining(",", "[", "]"));
  }

  public static String plain(String name, Object value) {
    return "\"" + name + "\":" + value;
  }

  /** All but printable ASCII is escaped, so that no name can steer a terminal. */
  public static String text(String name, Object value) {
    StringBuilder quoted = new StringBuilder("\"");
    value
        .toString()
        .chars()
        .forEach(
            c -> {
              if (c == '"' || c == '\\') {
                quoted.append('\\').append((char) c);
              } else if (c < ' ' || c > '~') {
                quoted.append("\\u").append(HexFormat.of().toHexDigits((char) c));
              } else {
                quoted.append((char) c);
              }
            });
    return plain(name, quoted.append('"'));
  }
}
