package leasefs.tools.options;

import java.time.Duration;
import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import leasefs.fuse.MountOptions;
import leasefs.redirector.ConnectOptions;
import leasefs.redirector.Dialect;
import leasefs.redirector.Protection;
import leasefs.redirector.ShareAddress;
import leasefs.redirector.ShareOptions;
import leasefs.redirector.ShareOptions.Oplock;

/** Everything that an address and its options say. */
public record Settings(
    ConnectOptions connect, ShareOptions share, MountOptions mount, Remarks remarks) {
  private static final int DEFAULT_MODE = 0755;
  private static final int OPEN_MODE = 0777;

  /**
   * Checks every option before it asks for a password.
   *
   * @param lists the values of {@code -o}
   */
  public static Settings parse(String address, List<String> lists, Environment environment)
      throws UsageException {
    Location location = Location.parse(address);
    // mount -a knows what is mounted by comparing fstab's text, so that text is kept if it can be.
    String source = location.account().password() == null ? address : location.address().toString();
    return parse(location, source, lists, environment);
  }

  /** The same, for an address that is already known. */
  public static Settings of(ShareAddress address, List<String> lists, Environment environment)
      throws UsageException {
    return parse(new Location(address, LoginParts.NONE), address.toString(), lists, environment);
  }

  private static Settings parse(
      Location location, String source, List<String> lists, Environment environment)
      throws UsageException {
    Remarks remarks = new Remarks();
    GivenOptions options = OptionParser.parse(lists, remarks);
    ShareOptions share = share(options, environment, remarks);
    MountOptions mount = mount(source, options, share, environment);
    return new Settings(connect(location, options, environment, remarks), share, mount, remarks);
  }

  private static ConnectOptions connect(
      Location location, GivenOptions options, Environment environment, Remarks remarks)
      throws UsageException {
    Logins logins = new Logins(options, location.account(), environment, remarks);
    ShareAddress named = location.address();
    String ip = options.text("ip");
    if (ip != null && logins.isKerberos()) {
      remarks.notice("ignoring ip=, since Kerberos needs the server's name");
    }
    int port = options.number("port", 0, Location.MAX_PORT, 0);
    ShareAddress address =
        new ShareAddress(
            ip == null || ip.isEmpty() || logins.isKerberos() ? named.host() : ip,
            port == 0 ? named.port() : port,
            named.share(),
            named.folder());
    Set<Dialect> dialects = dialects(options);
    if (logins.protection() == Protection.ENCRYPTED
        && Collections.max(dialects).compareTo(Dialect.SMB_3_0) < 0) {
      throw new UsageException("encryption needs vers=3.0 or later");
    }
    Duration timeout = options.time("timeout", ConnectOptions.DEFAULT_TIMEOUT);
    if (timeout.isZero()) {
      throw options.invalid("timeout", "a time above 0; to wait for ever, use hard");
    }
    return new ConnectOptions(
        address, logins.login(named), dialects, logins.protection(), timeout, options.has("hard"));
  }

  private static Set<Dialect> dialects(GivenOptions options) throws UsageException {
    return switch (Objects.requireNonNullElse(options.text("vers"), "default")) {
      case "default" -> EnumSet.allOf(Dialect.class);
      case "2.0", "2.02", "2.0.2" -> EnumSet.of(Dialect.SMB_2_0_2);
      case "2.1" -> EnumSet.of(Dialect.SMB_2_1);
      case "3" -> EnumSet.range(Dialect.SMB_3_0, Dialect.SMB_3_1_1);
      case "3.0" -> EnumSet.of(Dialect.SMB_3_0);
      case "3.02", "3.0.2" -> EnumSet.of(Dialect.SMB_3_0_2);
      case "3.11", "3.1.1" -> EnumSet.of(Dialect.SMB_3_1_1);
      case "1", "1.0" ->
          throw new UsageException(
              "SMB1 is not supported: remove vers=, and enable SMB2 on the server");
      default -> throw options.invalid("vers", "one of 2.0, 2.1, 3, 3.0, 3.02, 3.1.1, default");
    };
  }

  private static ShareOptions share(GivenOptions options, Environment environment, Remarks remarks)
      throws UsageException {
    ShareOptions defaults = ShareOptions.defaults(environment.stateFolder());
    String cache = options.choice("cache", "strict", "none", "loose", "ro", "singleclient");
    if (!cache.equals("strict") && !cache.equals("none")) {
      remarks.notice("using cache=strict for cache=" + cache + ": it caches all that is safe");
    }
    String oplock = options.choice("oplock", "lease", "batch", "exclusive", "level2", "filter");
    String veto = Objects.requireNonNullElse(options.text("veto"), "");
    boolean noac = options.has("noac");
    return new ShareOptions(
        cache.equals("none") ? Oplock.NONE : Oplock.valueOf(oplock.toUpperCase(Locale.ROOT)),
        Stream.of(veto.split(":")).filter(glob -> !glob.isEmpty()).toList(),
        options.size("cachesize", ShareOptions.MIN_CACHE_SIZE, defaults.cacheSize()),
        options.time("closetimeo", defaults.closeTimeout()),
        options.number("maxparked", 0, Integer.MAX_VALUE, defaults.maxParked()),
        options.time("actimeo", noac ? Duration.ZERO : defaults.attributeTimeout()),
        options.time("dirtimeo", noac ? Duration.ZERO : defaults.folderTimeout()),
        options.choice("close", "sync", "lazy").equals("lazy"),
        options.has("ro"),
        options.has("nocase"),
        !options.has("nobrl"),
        defaults.stateFolder());
  }

  private static MountOptions mount(
      String source, GivenOptions options, ShareOptions share, Environment environment)
      throws UsageException {
    int mode = options.has("noperm") ? OPEN_MODE : DEFAULT_MODE;
    return new MountOptions(
        source,
        options.id("uid", "passwd", environment.uid()),
        options.id("gid", "group", environment.gid()),
        options.mode("file_mode", mode),
        options.mode("dir_mode", mode),
        share.readOnly(),
        options.has("allow_other"),
        share.oplock() == Oplock.NONE,
        Stream.of("noexec", "noatime", "sync", "dirsync").filter(options::has).toList());
  }
}
