package leasefs.tools.options;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermission;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Reads the {@code username=}, {@code password=}, {@code password2=} and {@code domain=} lines of a
 * file.
 */
final class CredentialsFile {
  private static final Pattern SKIPPED = Pattern.compile("(?s)\\h*([#;].*|\\[.*]\\h*)?");
  private static final Pattern SETTING =
      Pattern.compile("(?s)\\h*(?<key>\\w+)(?<before>\\h*)=(?<after>\\h*)(?<value>.*)");
  private static final Pattern QUOTED = Pattern.compile("[\"'“‘](.*)[\"'”’]\\h*");

  private final Path file;
  private final Remarks remarks;
  private final Map<String, String> values = new HashMap<>();

  private CredentialsFile(Path file, Remarks remarks) {
    this.file = file;
    this.remarks = remarks;
  }

  /** Remarks name lines by number only, since any of them may be a password. */
  static LoginParts read(Path file, Remarks remarks) throws UsageException {
    return new CredentialsFile(file, remarks).read();
  }

  private LoginParts read() throws UsageException {
    TextFile text = TextFile.read(file);
    for (int i = 0; i < text.lines().size(); i++) {
      readLine(text.lines().get(i), "line " + (i + 1) + " of " + file);
    }
    if (values.isEmpty()) {
      throw new UsageException(file + " has no username=, password= or domain= line");
    }
    if (text.guessed()) {
      remarks.doubt(file + " is not UTF-8, and was read as Windows-1252");
    }
    if ((values.containsKey("password") || values.containsKey("password2")) && othersCanRead()) {
      remarks.notice("other users can read " + file + ": run chmod 600 on it");
    }
    return LoginParts.of(values.get("username"), values.get("domain"), values.get("password"))
        .withSecond(values.get("password2"));
  }

  private void readLine(String line, String place) {
    if (SKIPPED.matcher(line).matches()) {
      return;
    }
    Matcher setting = SETTING.matcher(line);
    String key = setting.matches() ? OptionNames.canonical(setting.group("key")) : "";
    String value;
    switch (key) {
      case "username", "domain" -> value = name(setting.group("value"));
      case "password", "password2" -> value = password(setting, "the password on " + place);
      default -> {
        String ignored = place + " is not username=, password= or domain=, and was ignored";
        remarks.notice(ignored);
        remarks.doubt(ignored);
        return;
      }
    }
    String earlier = values.put(key, value);
    if (earlier != null && !earlier.equals(value)) {
      remarks.doubt(place + " replaces an earlier " + key);
    }
  }

  /** Spaces, quotes and a comment around an account's name are no part of it. */
  private static String name(String value) {
    String bare = value.replaceFirst("(?s)\\h+([#;].*)?$", "");
    Matcher quoted = QUOTED.matcher(bare);
    return quoted.matches() ? quoted.group(1) : bare;
  }

  private String password(Matcher setting, String subject) {
    String value = setting.group("value");
    if (QUOTED.matcher(value).matches()) {
      remarks.doubt(subject + " is in quotes, which count as part of it");
    }
    if (value.matches("(?s).*\\h")) {
      remarks.doubt(subject + " ends in a space, which counts as part of it");
    }
    if (setting.group("after").length() > setting.group("before").length()) {
      remarks.doubt(subject + " starts with a space, which was left out");
    }

    if (value.matches("(?s).*\\h[#;].*")) {
      remarks.doubt(
          subject + " is followed by what looks like a comment, but counts as part of it");
    }
    return value;
  }

  private boolean othersCanRead() {
    try {
      Set<PosixFilePermission> mode = Files.getPosixFilePermissions(file);
      return mode.contains(PosixFilePermission.GROUP_READ)
          || mode.contains(PosixFilePermission.OTHERS_READ);
    } catch (IOException gone) {
      return false;
    }
  }
}
