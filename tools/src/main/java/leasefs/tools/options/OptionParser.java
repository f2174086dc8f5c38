package leasefs.tools.options;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Splits {@code -o} lists, and sorts each option by {@link OptionNames}. The last one wins. */
final class OptionParser {
  /** In a password, two commas stand for one. Any other value may protect commas with quotes. */
  private static final Pattern OPTION =
      Pattern.compile(
          "(?is)\\s*(?<secret>pass(?:word2?|wd|2)?)=(?<password>(?:[^,]++|,,)*+)"
              + "|(?<name>[^,=]+)(?:=(?<value>\"[^\"]*\"(?=,|$)|[^,]*))?");

  private final Map<String, String> values = new HashMap<>();
  private final Set<String> ignored = new LinkedHashSet<>();
  private final List<String> unknown = new ArrayList<>();
  private boolean afterPassword;

  private OptionParser() {}

  static GivenOptions parse(List<String> lists, Remarks remarks) throws UsageException {
    OptionParser parser = new OptionParser();
    for (String list : lists) {
      parser.addAll(list);
      parser.afterPassword = false;
    }
    if (!parser.unknown.isEmpty() && !parser.values.containsKey("sloppy")) {
      throw new UsageException(parser.unknown.get(0));
    }
    parser.unknown.forEach(remarks::notice);
    if (!parser.ignored.isEmpty()) {
      remarks.notice("ignoring what has no meaning here: " + String.join(", ", parser.ignored));
    }
    return new GivenOptions(parser.values);
  }

  private void addAll(String list) throws UsageException {
    Matcher option = OPTION.matcher(list);
    while (option.find()) {
      if (option.group("secret") != null) {
        add(option.group("secret"), option.group("password").replace(",,", ","));
        afterPassword = true;
      } else if (!option.group("name").isBlank()) {
        add(option.group("name").strip(), option.group("value"));
      }
    }
  }

  private void add(String typed, @Nullable String value) throws UsageException {
    // A bare "user" is fstab's flag, not a login name.
    String name = typed.equals("user") && value == null ? typed : OptionNames.canonical(typed);
    if (OptionNames.VALUED.contains(name)) {
      if (value == null) {
        throw new UsageException("the option " + name + " needs a value: " + name + "=...");
      }
      values.put(name, value);
      afterPassword |= name.equals("username") && value.contains("%");
    } else if (OptionNames.FLAGS.contains(name) || OptionNames.OPPOSITES.containsKey(name)) {
      setFlag(name, value);
    } else if (OptionNames.SHORTHANDS.containsKey(name)) {
      addAll(OptionNames.SHORTHANDS.get(name));
    } else if (OptionNames.REFUSED.containsKey(name)) {
      throw new UsageException(
          "the option "
              + name
              + " is not supported, and without it "
              + OptionNames.REFUSED.get(name));
    } else if (OptionNames.IGNORED.contains(name)) {
      if (!name.equals("iocharset") || value == null || !value.matches("(?i)utf-?8")) {
        ignored.add(name);
      }
    } else if (!OptionNames.SILENT.contains(name) && !name.startsWith("x-")) {
      unknown.add(describeUnknown(name));
    }
  }

  private void setFlag(String name, @Nullable String value) throws UsageException {
    if (value != null) {
      throw new UsageException("the option " + name + " takes no value");
    }
    if (OptionNames.OPPOSITES.containsKey(name)) {
      values.remove(OptionNames.OPPOSITES.get(name));
    } else {
      values.put(name, "");
    }
  }

  /** What follows a password may be the rest of it, and is never repeated. */
  private String describeUnknown(String name) {
    String advice =
        Spelling.nearest(name, OptionNames.all())
            .map(word -> "did you mean " + word + "?")
            .orElse("see leasefs mount --help");
    return afterPassword
        ? "unknown option after the password (write a comma in a password twice); " + advice
        : "unknown option " + name + "; " + advice;
  }
}
