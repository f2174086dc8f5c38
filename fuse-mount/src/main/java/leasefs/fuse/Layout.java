package leasefs.fuse;

import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The bits of {@code fuse_file_info} whose place depends on libfuse's version. */
record Layout(int flockRelease, int cacheReaddir) {
  private static final Layout USUAL = new Layout(1 << 5, 1 << 6);

  /** These releases put {@code parallel_direct_writes} in the middle; 3.17 moved it to the end. */
  private static final Layout SHIFTED = new Layout(1 << 6, 1 << 7);

  private static final Pattern VERSION = Pattern.compile("3\\.(1[0-7])\\.(\\d+).*");

  static Layout of(String version) {
    Matcher parts = VERSION.matcher(version);
    if (!parts.matches()) {
      throw new UnsatisfiedLinkError(
          "the layout of libfuse " + version + " is unknown: install a version from 3.10 to 3.17");
    }
    return switch (parts.group(1)) {
      case "14" -> parts.group(2).equals("0") ? USUAL : SHIFTED;
      case "15", "16" -> SHIFTED;
      default -> USUAL;
    };
  }
}
