package leasefs.tools.options;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.math.BigDecimal;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The options that were given, under their canonical names, read as the type that each has. */
final class GivenOptions {
  private static final Pattern SIZE =
      Pattern.compile("(?i)(\\d{1,15}(?:\\.\\d+)?)(?:([KMGT])i?)?B?");
  private static final Pattern TIME = Pattern.compile("(\\d{1,9}(?:\\.\\d+)?)(ms|s|m|h)?");
  private static final Map<String, Integer> MILLIS =
      Map.of("ms", 1, "s", 1000, "m", 60_000, "h", 3_600_000);

  /** A hundred years: longer times overflow when counted in nanoseconds. */
  private static final long MAX_MILLIS = Duration.ofDays(36_500).toMillis();

  private final Map<String, String> values;

  GivenOptions(Map<String, String> values) {
    this.values = values;
  }

  boolean has(String name) {
    return values.containsKey(name);
  }

  /** The value with any quotes that it came in. */
  @Nullable String raw(String name) {
    return values.get(name);
  }

  @Nullable String text(String name) {
    String value = values.get(name);
    boolean quoted =
        value != null && value.length() > 1 && value.startsWith("\"") && value.endsWith("\"");
    return value != null && quoted ? value.substring(1, value.length() - 1) : value;
  }

  /** One of the choices; the first is the default. */
  String choice(String name, String... choices) throws UsageException {
    String value = values.getOrDefault(name, choices[0]).toLowerCase(Locale.ROOT);
    if (!List.of(choices).contains(value)) {
      throw invalid(name, "one of " + String.join(", ", choices));
    }
    return value;
  }

  int number(String name, int min, int max, int fallback) throws UsageException {
    String value = values.get(name);
    if (value == null) {
      return fallback;
    }
    if (!value.matches("\\d{1,10}") || Long.parseLong(value) < min || Long.parseLong(value) > max) {
      throw invalid(name, "a number from " + min + " to " + max);
    }
    return Integer.parseInt(value);
  }

  int mode(String name, int fallback) throws UsageException {
    String value = values.get(name);
    if (value != null && !value.matches("0*[0-7]{1,4}")) {
      throw invalid(name, "an octal mode, such as 0644");
    }
    return value == null ? fallback : Integer.parseInt(value, 8);
  }

  long size(String name, long min, long fallback) throws UsageException {
    String value = values.get(name);
    if (value == null) {
      return fallback;
    }
    Matcher size = SIZE.matcher(value);
    if (size.matches()) {
      String unit = size.group(2);
      int power = unit == null ? 0 : "KMGT".indexOf(unit.toUpperCase(Locale.ROOT)) + 1;
      long bytes = (long) Math.scalb(Double.parseDouble(size.group(1)), 10 * power);
      if (bytes >= min) {
        return bytes;
      }
    }
    throw invalid(name, "a size of at least " + (min >> 10) + "K, such as 512M or 2G");
  }

  Duration time(String name, Duration fallback) throws UsageException {
    String value = values.get(name);
    if (value == null) {
      return fallback;
    }
    Matcher time = TIME.matcher(value);
    if (!time.matches()) {
      throw invalid(name, "seconds, such as 30 or 0.5, or a time such as 200ms, 5m or 1h");
    }
    int unit = requireNonNull(MILLIS.get(time.group(2) == null ? "s" : time.group(2)));
    long millis = new BigDecimal(time.group(1)).multiply(BigDecimal.valueOf(unit)).longValue();
    return Duration.ofMillis(Math.min(millis, MAX_MILLIS));
  }

  /** A number, or a name in the system's {@code passwd} or {@code group} database. */
  int id(String name, String database, int fallback) throws UsageException {
    String value = values.get(name);
    if (value == null) {
      return fallback;
    }
    try {
      return Integer.parseUnsignedInt(value.matches("\\d+") ? value : lookUp(database, value));
    } catch (NumberFormatException | IOException e) {
      throw invalid(name, "a number, or a name that getent " + database + " knows");
    }
  }

  UsageException invalid(String name, String expected) {
    return new UsageException(name + "=" + values.get(name) + " is not valid: give " + expected);
  }

  private static String lookUp(String database, String name) throws IOException {
    Process getent = new ProcessBuilder("getent", database, "--", name).start();
    String[] fields = new String(getent.getInputStream().readAllBytes(), UTF_8).split(":", -1);
    return fields.length > 2 ? fields[2] : "";
  }
}
