package leasefs.tools.options;

import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** Every option that is known, by what becomes of it. docs/options.md lists the same. */
final class OptionNames {
  /** Ours, with a value. */
  static final Set<String> VALUED =
      words(
          """
          credentials username password password2 domain sec cruid port ip vers uid gid file_mode
          dir_mode cache oplock veto cachesize closetimeo maxparked actimeo dirtimeo timeout close
          """);

  /** Ours, without a value. */
  static final Set<String> FLAGS =
      words(
          """
          guest sign seal ro hard allow_other nocase nobrl noperm noac sloppy
          noexec noatime sync dirsync
          """);

  /** Each cancels an earlier flag. */
  static final Map<String, String> OPPOSITES =
      Map.of(
          "rw", "ro", "soft", "hard", "nohard", "hard", "brl", "nobrl", "perm", "noperm", "exec",
          "noexec", "atime", "noatime", "async", "sync");

  /** Each is short for one of ours with a value. */
  static final Map<String, String> SHORTHANDS =
      Map.of(
          "nolease", "cache=none",
          "directio", "cache=none",
          "forcedirectio", "cache=none",
          "strictcache", "cache=strict");

  /** Meant for mount(8), or asking for what leasefs does anyway. */
  static final Set<String> SILENT =
      words(
          """
          defaults auto noauto user nouser users owner group _netdev nofail comment nosuid nodev
          suid dev relatime norelatime nodiratime diratime strictatime nostrictatime lazytime
          nolazytime nomand silent loud mfsymlinks mapposix serverino forceuid forcegid nounix
          nolinux noposix noposixpaths user_xattr intr strictsync nosharesock nodfs noacl nosetuids
          nodynperm nosfu nomapchars nomultichannel tcpnodelay handlecache default_permissions
          """);

  /** Without meaning here, and safe to do without. */
  static final Set<String> IGNORED =
      words(
          """
          iocharset rsize wsize bsize rasize esize min_enc_offload echo_interval max_credits
          max_cached_dirs handletimeout retrans multichannel max_channels rdma compress witness fsc
          persistenthandles nopersistenthandles resilienthandles noresilienthandles nohandlecache
          noserverino noforceuid noforcegid unix linux posix posixpaths sfu mapchars nomapposix
          nouser_xattr acl setuids dynperm nointr nostrictsync noblocksend noautotune notcpnodelay
          nosparse rwpidforward locallease forcemandatorylock forcemand mand domainauto backupuid
          backupgid netbiosname servern reparse ignore_signature signloosely unc
          """);

  private static final String NO_ACLS = "chmod and chown would not restrict access on the server";

  /** Not to be had, and unsafe to do without; with the reason. */
  static final Map<String, String> REFUSED =
      Map.of(
          "multiuser", "every user would act as one login; let each user mount the share",
          "snapshot", "programs would see and change the live files",
          "nodelete", "programs could delete files; use ro, or the server's permissions",
          "cifsacl", NO_ACLS,
          "modefromsid", NO_ACLS,
          "idsfromsid", NO_ACLS,
          "context", "files would not get that SELinux label",
          "srcaddr", "traffic could leave by another network; add a route instead",
          "prefixpath", "the whole share would show; write //HOST/SHARE/FOLDER",
          "remount", "the old options would stay; unmount, then mount again");

  static final Map<String, String> ALIASES =
      Map.ofEntries(
          Map.entry("user", "username"),
          Map.entry("pass", "password"),
          Map.entry("passwd", "password"),
          Map.entry("pass2", "password2"),
          Map.entry("dom", "domain"),
          Map.entry("workgroup", "domain"),
          Map.entry("cred", "credentials"),
          Map.entry("addr", "ip"),
          Map.entry("dirmode", "dir_mode"),
          Map.entry("acregmax", "actimeo"),
          Map.entry("acdirmax", "dirtimeo"),
          Map.entry("ignorecase", "nocase"),
          Map.entry("nolock", "nobrl"),
          Map.entry("nosoft", "hard"));

  private OptionNames() {}

  static String canonical(String name) {
    String lower = name.toLowerCase(Locale.ROOT);
    return ALIASES.getOrDefault(lower, lower);
  }

  /** Every name but the aliases, ours first. */
  static List<String> all() {
    return Stream.of(
            VALUED,
            FLAGS,
            OPPOSITES.keySet(),
            SHORTHANDS.keySet(),
            SILENT,
            IGNORED,
            REFUSED.keySet())
        .flatMap(names -> names.stream().sorted())
        .toList();
  }

  private static Set<String> words(String text) {
    return Set.of(text.strip().replace('\n', ' ').split(" "));
  }
}
