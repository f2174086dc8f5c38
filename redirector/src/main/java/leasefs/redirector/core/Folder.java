package leasefs.redirector.core;

import java.time.Duration;
import java.util.HashSet;
import java.util.Set;
import leasefs.cache.FolderNames;

/** What is cached of one folder. Guarded by the tree's monitor. */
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
  private static final long LIVELY = Duration.ofSeconds(2).toNanos();

  /** With this many lively names, all count as lively. */
  private static final int MAX_LIVELY_NAMES = 256;

  final FolderNames<RemoteNode> names;
  final Scan.Progress scan = new Scan.Progress();

  /** How many entries it had when last listed; at least that many if the listing was cut short. */
  int knownSize;

  private int misses;
  private long lastMissAt;
  private long livelyUntil;
  private final Set<String> livelyNames = new HashSet<>();

  Folder(boolean caseBlind) {
    names = new FolderNames<>(caseBlind);
  }

  /** Counts a question that the cache could not answer, and tells whether a listing will pay. */
  boolean missed(long now) {
    misses = now - lastMissAt < MISS_MEMORY ? misses + 1 : 1;
    lastMissAt = now;
    if (misses < MISSES_BEFORE_LISTING + knownSize / ENTRIES_PER_LOOKUP || now < livelyUntil) {
      return false;
    }
    misses = 0;
    return true;
  }

  void changedByAnother(String name, long now) {
    if (now >= livelyUntil) {
      livelyNames.clear();
    }
    livelyUntil = now + LIVELY;
    if (livelyNames.size() < MAX_LIVELY_NAMES) {
      livelyNames.add(name);
    }
  }

  boolean isLively(FolderNames.Slot<RemoteNode> slot, long now) {
    return now < livelyUntil
        && (slot.node() == null
            || livelyNames.size() == MAX_LIVELY_NAMES
            || livelyNames.contains(slot.name()));
  }
}
