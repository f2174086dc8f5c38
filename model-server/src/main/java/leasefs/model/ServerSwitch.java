package leasefs.model;

/** The ways in which real servers differ. With a switch off, a server does the plain thing. */
public enum ServerSwitch {
  /** Grants leases on files. */
  LEASES,
  /** Grants leases on folders, with SMB 3. */
  DIRECTORY_LEASES,
  /** Grants oplocks. */
  OPLOCKS,
  /** Keeps durable opens through a lost connection. */
  DURABLE_HANDLES,
  /** Serves CHANGE_NOTIFY. */
  NOTIFICATIONS,
  /** A new file gets the lowest file id that is free, so often that of the file just deleted. */
  REUSES_FILE_IDS,
  /** Where it has stored no birth time, it tells the earliest of the other times. */
  FAKES_BIRTH_TIME,
  /** With two watchers, tells of a name removed from the watched folder again, and late. */
  REPEATS_REMOVAL_NOTICE,
  /** Below the watched folder's own entries, tells nothing of writes or of local programs. */
  MISSES_DEEP_CHANGES,
  /** A rename or delete first breaks others' handle caching: on the file, the target and below. */
  NAMING_BREAKS_HANDLE_CACHING,
  /** A program on the server's disk breaks read caching. */
  LOCAL_CHANGES_BREAK_LEASES,
  /** Only a failed CREATE fails the rest of a related compound. */
  CONTINUES_COMPOUNDS,
  /** While a file is open its write time lags behind the writes, as {@link WriteTimes} tells. */
  DELAYS_WRITE_TIME,
  /** Tells the write time as the change time. */
  CHANGE_TIME_IS_WRITE_TIME,
  /** Locks do not stop a read under read caching, nor a write under write caching. */
  CACHING_SKIPS_LOCK_CHECKS,
  /**
   * A rename heeds only the same client's opens of the target and below the folder, and replaces
   * what rename(2) would: a read-only file, or an empty folder.
   */
  POSIX_RENAME,
  /**
   * A disconnected open is lost to any other open of the file and any change on the disk. One of a
   * folder, or of a file that is to be deleted, is not kept at all.
   */
  FRAGILE_DURABLE_HANDLES
}
