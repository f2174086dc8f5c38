package leasefs.tools.bench;

import java.util.Optional;
import leasefs.fixtures.Account;
import leasefs.fixtures.Program;

/** What the work runs on. */
public enum Contender {
  LEASEFS(""),
  LAZY("lazy is leasefs with close=lazy: close returns once the data is in a local journal."),
  UNCACHED(
      "uncached is leasefs with cache=none. Having nothing to warm, it skips the two warm rows."),
  RCLONE(
      "rclone (--vfs-cache-mode full) does less work: close and fsync return before the upload,"
          + " it takes no lock on the server, and it trusts its cache on a timer. Its uploads start"
          + " after 1 s, not the usual 5, and count as requests but not as time."),
  CIFS("cifs is the kernel's client with its default options. Its memory is not measured."),
  LOCAL("local is this machine's disk, as the limit."),
  SMBCLIENT("smbclient's times leave out its start and login. Its reads are not checked.");

  /** What a reader of the results must know. */
  final String note;

  Contender(String note) {
    this.note = note;
  }

  /** Whether written bytes may reach the server after the program has ended. */
  boolean deliversLater() {
    return this == LAZY || this == RCLONE;
  }

  boolean isOurs() {
    return this == LEASEFS || this == LAZY || this == UNCACHED;
  }

  /** Why this machine cannot run it. */
  Optional<String> obstacle() {
    return switch (this) {
      case RCLONE -> Scripts.lackOf("rclone");
      case SMBCLIENT -> Scripts.lackOf("smbclient");
      case CIFS -> cifsObstacle();
      default -> Optional.empty();
    };
  }

  private static Optional<String> cifsObstacle() {
    if (Program.shell("grep -qw cifs /proc/filesystems || modinfo cifs").run().exit() != 0) {
      return Optional.of("this kernel has no cifs module");
    }
    return Account.isRoot() ? Scripts.lackOf("mount.cifs") : Optional.of("it needs root");
  }

  @Override
  public String toString() {
    return EnumNames.of(this);
  }
}
