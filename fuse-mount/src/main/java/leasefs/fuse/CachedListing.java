package leasefs.fuse;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import leasefs.redirector.Listing;
import org.jspecify.annotations.Nullable;

/** Which listing of a folder the kernel's cache was filled from. It does no I/O. */
final class CachedListing {
  @GuardedBy("this")
  private @Nullable Listing source;

  @GuardedBy("this")
  private boolean mixed;

  /** The kernel's listing if it has this version. Otherwise null: the kernel must drop its own. */
  synchronized @Nullable Listing keep(long version) {
    if (source == null || mixed || version == 0 || source.version() != version) {
      source = null;
      mixed = false;
    }
    return source;
  }

  synchronized void filledFrom(Listing listing) {
    mixed |= source != null && source.version() != listing.version();
    source = listing;
  }

  synchronized @Nullable Listing source() {
    return source;
  }
}
