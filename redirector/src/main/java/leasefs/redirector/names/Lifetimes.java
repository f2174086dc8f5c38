package leasefs.redirector.names;

import leasefs.redirector.Node;
import leasefs.redirector.ShareOptions;
import leasefs.redirector.session.CachePolicy;

/** How long names and attributes may be cached, which depends on the watch. Thread-safe. */
public final class Lifetimes {
  private final CachePolicy policy;
  private final long attributeTimeout;
  private final long folderTimeout;

  /** Since when every change is reported, or 0 while none is. */
  private volatile long watchedSince;

  public Lifetimes(CachePolicy policy, ShareOptions options) {
    this.policy = policy;
    attributeTimeout = options.attributeTimeout().toNanos();
    folderTimeout = options.folderTimeout().toNanos();
  }

  public boolean isWatched() {
    return watchedSince != 0;
  }

  void watchedSince(long moment) {
    watchedSince = moment;
  }

  boolean isWatchedSince(long askedAt) {
    long start = watchedSince;
    return start != 0 && askedAt > start;
  }

  boolean cachesAnything() {
    return policy.caches();
  }

  boolean cachesNames() {
    return policy.caches() && attributeTimeout + folderTimeout > 0;
  }

  /** Of a name, or of the attributes of a folder or a link, asked for at this time. */
  long ofName(long askedAt) {
    long unwatched = Math.min(folderTimeout, attributeTimeout);
    return !policy.caches() ? 0 : isWatchedSince(askedAt) ? folderTimeout : unwatched;
  }

  /** Of a file's attributes. */
  long ofFile(Node node, CachedFile file) {
    if (file.rights().read()) {
      return folderTimeout;
    }
    return file.isOpen() || !policy.caches(node) ? 0 : attributeTimeout;
  }

  /** Of attributes that are ours to say, because the server has yet to get our changes. */
  long ofOwnChanges() {
    return attributeTimeout;
  }
}
