package leasefs.redirector;

import java.nio.file.Path;
import java.time.Duration;
import java.util.List;

/**
 * How a share is cached and shown. Each component is the mount option of the like name.
 *
 * @param veto globs for files that are never cached; one with a {@code /} matches the whole path
 * @param caseBlind whether a name is also found under another letter case
 * @param serverLocks whether locks reach the server; without, they bind this mount alone
 * @param stateFolder where the journal and saved data live
 */
public record ShareOptions(
    Oplock oplock,
    List<String> veto,
    long cacheSize,
    Duration closeTimeout,
    int maxParked,
    Duration attributeTimeout,
    Duration folderTimeout,
    boolean lazyClose,
    boolean readOnly,
    boolean caseBlind,
    boolean serverLocks,
    Path stateFolder) {

  /** The smallest cache that holds a read and a write at once. */
  public static final long MIN_CACHE_SIZE = 256 << 10;

  /** What to ask the server for. {@code NONE} turns every cache off. */
  public enum Oplock {
    LEASE,
    BATCH,
    EXCLUSIVE,
    LEVEL2,
    FILTER,
    NONE
  }

  public static ShareOptions defaults(Path stateFolder) {
    return new ShareOptions(
        Oplock.LEASE,
        List.of(),
        512L << 20,
        Duration.ofSeconds(600),
        4096,
        Duration.ofSeconds(1),
        Duration.ofSeconds(10),
        false,
        false,
        false,
        true,
        stateFolder);
  }
}
