package leasefs.fuse;

import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The bits of {@code fuse_file_info} whose place depends on libfuse's version. Since 3.17 a change
 * of the layout takes a new soname, so every later version that {@link LibFuse} loads will do.
 */
record Layout(int flockRelease, int cacheReaddir) {
  private static final Layout USUAL = new Layout(1 << 5, 1 << 6);

  /** These releases put {@code parallel_direct_writes} in the middle; 3.17 moved it to the end. */
  private static final Layout SHIFTED = new Layout(1 << 6, 1 << 7);

  private static final Pattern VERSION =
      Pattern.compile("(\\d{1,4})\\.(\\d{1,4})(?:\\.(\\d{1,4}))?(?:\\D.*)?");

  static Layout of(String version) {
    Matcher parts = VERSION.matcher(version);
    if (!parts.matches() || isBefore(parts, 3, 10)) {
      throw new UnsatisfiedLinkError(
          "the layout of libfuse " + version + " is unknown: install version 3.10 or later");
    }
    boolean shifted =
        !isBefore(parts, 3, 14)
            && isBefore(parts, 3, 17)
            && !(isBefore(parts, 3, 15) && "0".equals(parts.group(3)));
    return shifted ? SHIFTED : USUAL;
  }

  private static boolean isBefore(Matcher version, int major, int minor) {
    int own = Integer.parseInt(version.group(1));
    return own < major || (own == major && Integer.parseInt(version.group(2)) < minor);
  }
}
