package leasefs.redirector.names;

import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import leasefs.cache.FolderNames;
import leasefs.cache.FolderNames.Slot;

/** What is cached of one folder. The tree guards its aliases and its rename, the cache the rest. */
final class Folder {
  /** Misses further apart than this are no sign that many names will be asked for. */
  private static final long MISS_MEMORY = Duration.ofSeconds(1).toNanos();

  private static final int MISSES_BEFORE_LISTING = 3;

  /** Listing this many entries costs about as much as one lookup. */
  private static final int ENTRIES_PER_LOOKUP = 64;

  /**
   * A notification can lose a race against the other client's own word to a program. So what
   * another client has just changed, and is likely to change again, is not cached for this long.
   */
  private static final long CONTENDED = Duration.ofSeconds(2).toNanos();

  /** With this many contended names, all count as contended. */
  private static final int MAX_CONTENDED_NAMES = 256;

  private final FolderNames<RemoteNode> names;
  private final Set<String> contendedNames = new HashSet<>();
  private long contendedUntil;

  /** How many entries it had when last listed; at least that many if the listing was cut short. */
  private int knownSize;

  /** When it was last forgotten with all that lies below it. */
  private long expiredWithinAt;

  private int misses;
  private long lastMissAt;

  /** If the server shows it under several names: a node for each, this one's among them. */
  private List<RemoteNode> aliases = List.of();

  /** Whether the last notice about its name said that it was renamed, and not removed. */
  private boolean beingRenamed;

  Folder(boolean caseBlind) {
    names = new FolderNames<>(caseBlind);
  }

  FolderNames<RemoteNode> names() {
    return names;
  }

  List<RemoteNode> aliases() {
    return aliases;
  }

  void aliased(List<RemoteNode> all) {
    aliases = all;
  }

  boolean isBeingRenamed() {
    return beingRenamed;
  }

  void beingRenamed(boolean noticed) {
    beingRenamed = noticed;
  }

  long expiredWithinAt() {
    return expiredWithinAt;
  }

  void expiredWithin(long now) {
    expiredWithinAt = now;
  }

  void listed(int entries, boolean whole) {
    knownSize = whole ? entries : 2 * entries;
  }

  /** Counts a miss. Returns how many names are worth listing, or -1 if a listing will not pay. */
  int missed(long now) {
    misses = now - lastMissAt < MISS_MEMORY ? misses + 1 : 1;
    lastMissAt = now;
    if (misses < MISSES_BEFORE_LISTING + knownSize / ENTRIES_PER_LOOKUP || now < contendedUntil) {
      return -1;
    }
    misses = 0;
    return 2 * knownSize;
  }

  void changedByAnother(String name, long now) {
    if (now >= contendedUntil) {
      contendedNames.clear();
    }
    contendedUntil = now + CONTENDED;
    if (contendedNames.size() < MAX_CONTENDED_NAMES) {
      contendedNames.add(name);
    }
  }

  boolean isContended(Slot<RemoteNode> slot, long now) {
    return now < contendedUntil
        && (slot.node() == null
            || contendedNames.size() == MAX_CONTENDED_NAMES
            || contendedNames.contains(slot.name()));
  }
}
