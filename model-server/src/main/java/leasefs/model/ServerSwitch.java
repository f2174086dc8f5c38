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
  /**
   * With two watchers, repeats each notice about the folder itself: a removal up to 100 ms late.
   */
  REPEATS_NOTICES,
  /** Below the watched folder's own entries, tells of no write, link, EA or local program. */
  MISSES_DEEP_CHANGES,
  /** A rename or delete first breaks others' handle caching: on the file, the target and below. */
  NAMING_BREAKS_HANDLE_CACHING,
  /** A program on the server's disk breaks read caching. */
  LOCAL_CHANGES_BREAK_LEASES,
  /** Only a failed CREATE fails the rest of a related compound. */
  CONTINUES_COMPOUNDS,
  /** Before a compound's last part, only a CREATE may wait. Any other request that must, fails. */
  ONLY_CREATE_WAITS_IN_COMPOUND,
  /** While a file is open its write time lags behind the writes, as {@link WriteTimes} tells. */
  DELAYS_WRITE_TIME,
  /** Tells the write time as the change time. */
  CHANGE_TIME_IS_WRITE_TIME,
  /** Locks do not stop a read under read caching, nor a write under write caching. */
  CACHING_SKIPS_LOCK_CHECKS,
  /**
   * A rename heeds only the same client's other opens, replaces what rename(2) would, leaves a
   * pending delete with the old path, and is allowed to a handle that may write attributes.
   */
  POSIX_RENAME,
  /**
   * A disconnected open is lost to any other open of the file and any change on the disk. One of a
   * folder, or of a file that is to be deleted, is not kept at all.
   */
  FRAGILE_DURABLE_HANDLES,
  /** The reply to a durable reconnect does not tell of a break in progress. */
  RECONNECT_HIDES_BREAK,
  /**
   * A rename, link or delete acts on whatever now lies at the path that the handle was opened by,
   * even another file. A file without a name takes no new size, time, link or EA.
   */
  ACTS_ON_STALE_PATHS,
  /** A name that is to be deleted collides like any other, and such a folder takes new entries. */
  CREATE_IGNORES_DELETE_PENDING,
  /** Any open without a lease, even for attributes, keeps write and handle caching from leases. */
  PLAIN_OPENS_LIMIT_LEASES,
  /** An open for attributes is granted the lease that it asks for, whatever others hold. */
  ATTRIBUTE_OPENS_GET_ANY_LEASE,
  /**
   * Zeroing a range breaks no read caching, and does not move the time that an open file shows. A
   * write of no bytes does break it.
   */
  ZEROING_GOES_UNNOTICED,
  /** Also tells "modified" of a renamed file, and of a client's new entry in the folder itself. */
  ADDS_MODIFIED_NOTICES,
  /**
   * Now and then, the first open within 1 ms of a rename over a name does not find that name. Samba
   * does so only to an open that crosses the rename, so its profile leaves this off.
   */
  MISSES_RENAMED_NAME,
  /** A sharing conflict breaks the handle caching only of a holder that also caches writes. */
  CONFLICT_SPARES_READERS,
  /** Closing any handle of a lease ends its break, and the acknowledgement is then refused. */
  ANY_CLOSE_ENDS_BREAK,
  /**
   * An open heeds only the newest open of its file. If that caches nothing, no break is sent, and a
   * lease gets all that it asks for.
   */
  NEWEST_OPEN_DECIDES,
  /** A part of a compound inherits a handle only from a CREATE in that compound. */
  INHERITS_ONLY_FROM_CREATE
}
