package leasefs.redirector.session;

import java.time.Duration;
import java.util.HexFormat;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import leasefs.redirector.env.Env;

/** Makes paths, keys and the temporary names that leasefs uses on a share. */
public final class Naming {
  private static final String DELETED = ".leasefs-deleted-";
  private static final String REPLACED = ".leasefs-replaced-";
  private static final Pattern SILLY =
      Pattern.compile(Pattern.quote(DELETED) + "([0-9]{1,12})-\\p{XDigit}{16}");

  /** By this age, a silly name that nobody has open was left by a mount that died. */
  private static final long ABANDONED_SECONDS = Duration.ofHours(1).toSeconds();

  private Naming() {}

  public static String join(String folder, String name) {
    return folder.isEmpty() || name.isEmpty() ? folder + name : folder + "/" + name;
  }

  /** A lease key or a GUID. */
  public static UUID newKey(Env env) {
    return new UUID(env.random(), env.random());
  }

  /**
   * A name for a silly rename. SMB keeps the name of a deleted file taken until its last close, so
   * a file that is unlinked while open moves to such a name. Mounts do not show it.
   */
  public static String newSillyName(Env env) {
    return DELETED + env.wallMillis() / 1000 + "-" + HexFormat.of().toHexDigits(env.random());
  }

  /** A name for the target of a rename, while it is out of the way. */
  public static String newAsideName(Env env) {
    return REPLACED + HexFormat.of().toHexDigits(env.random());
  }

  public static boolean isSilly(String name) {
    return name.startsWith(DELETED) && SILLY.matcher(name).matches();
  }

  public static boolean isAbandoned(Env env, String name) {
    Matcher silly = SILLY.matcher(name);
    return silly.matches()
        && Long.parseLong(silly.group(1)) + ABANDONED_SECONDS < env.wallMillis() / 1000;
  }
}
