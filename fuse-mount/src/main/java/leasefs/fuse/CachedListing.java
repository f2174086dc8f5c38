package leasefs.fuse;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.HashSet;
import java.util.Set;
import leasefs.redirector.Listing;
import org.jspecify.annotations.Nullable;

/**
 * Which listing of a folder the kernel's cache was filled from, and who reads it. The kernel serves
 * every open from that one cache by offset, so a refill would make an open that is halfway skip
 * names. It does no I/O.
 */
final class CachedListing {
  @GuardedBy("this")
  private final Set<Reader> readers = new HashSet<>();

  @GuardedBy("this")
  private @Nullable Listing source;

  @GuardedBy("this")
  private boolean mixed;

  /** One open of the folder. */
  static final class Reader {
    /** Whether it reads and fills the kernel's cache. */
    final boolean cached;

    /** The listing that its offsets belong to, also where the kernel has served them. */
    volatile @Nullable Listing snapshot;

    private long version;

    private Reader(long version, @Nullable Listing snapshot) {
      this.cached = version != 0;
      this.version = version;
      this.snapshot = snapshot;
    }
  }

  /** The reader has a snapshot if the kernel's listing has this version, and so may stay. */
  synchronized Reader open(long version) {
    if (source == null || mixed || version == 0 || source.version() != version) {
      source = null;
      mixed = false;
    }
    Reader reader = new Reader(version, source);
    if (reader.cached) {
      readers.add(reader);
    }
    return reader;
  }

  synchronized void close(Reader reader) {
    readers.remove(reader);
  }

  /** Notes that a reader is given part of a listing. */
  synchronized void give(Reader reader, Listing listing) {
    reader.snapshot = listing;
    if (!reader.cached) {
      return;
    }
    reader.version = listing.version();
    mixed |= source != null && source.version() != listing.version();
    source = listing;
    for (Reader other : readers) {
      if (other.snapshot == null && other.version == listing.version()) {
        other.snapshot = listing;
      }
    }
  }

  /** Notes that a reader is at the end. Returns whether the kernel may serve what it has filled. */
  synchronized boolean finish(Reader reader) {
    for (Reader other : readers) {
      mixed |=
          reader.cached
              && other != reader
              && (other.version != reader.version || other.version == 0);
    }
    return !reader.cached || !mixed;
  }
}
