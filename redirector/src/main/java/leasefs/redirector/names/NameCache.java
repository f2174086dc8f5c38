package leasefs.redirector.names;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.time.Duration;
import java.util.List;
import leasefs.cache.FolderNames;
import leasefs.cache.FolderNames.Slot;
import leasefs.cache.NameBudget;
import leasefs.redirector.Listing;
import leasefs.redirector.ShareOptions;
import leasefs.redirector.env.Env;
import leasefs.redirector.session.Session;
import org.jspecify.annotations.Nullable;

/**
 * What each name was last seen to stand for, and how long that may be believed, here and in the
 * kernel. Anybody may ask or cast doubt, but only the {@link Tree} stores. Thread-safe.
 */
public final class NameCache {
  private static final int MAX_NAMES = 250_000;
  private static final Duration MIN_IDLE = Duration.ofMinutes(1);

  private final Env env;
  private final Session session;
  private final Lifetimes lifetimes;
  private final DirectoryLeases leases;
  private final boolean caseBlind;

  @GuardedBy("this")
  private final NameBudget<RemoteNode> budget;

  public NameCache(
      Env env, Session session, ShareOptions options, Lifetimes lifetimes, DirectoryLeases leases) {
    this.env = env;
    this.session = session;
    this.lifetimes = lifetimes;
    this.leases = leases;
    caseBlind = options.caseBlind();
    Duration idle = MIN_IDLE.plus(options.folderTimeout());
    budget = new NameBudget<>(MAX_NAMES, idle, env::nanoTime, this::forget);
  }

  /** What a name stands for, or null if the server must be asked. */
  synchronized @Nullable Slot<RemoteNode> known(Dentry name) {
    FolderNames<RemoteNode> names = namesIn(name.folder());
    int size = names.size();
    Slot<RemoteNode> slot = session.isUp() ? names.get(name.name(), env.nanoTime()) : null;
    if (names.size() != size) {
      account(name.folder());
    }
    return slot == null || isContended(name, slot) ? null : shown(name, slot);
  }

  /** What a name last stood for, however long ago. */
  public synchronized @Nullable RemoteNode last(Dentry name) {
    return namesIn(name.folder()).last(name.name());
  }

  /** Whether none of a node's names was last seen to stand for it. */
  synchronized boolean isUnconfirmed(RemoteNode node) {
    return node.names().stream().noneMatch(name -> node.equals(last(name)));
  }

  /** A folder's cached listing, if it is current. */
  public synchronized @Nullable Listing listing(RemoteNode folder) {
    long version = listingVersion(folder);
    return version == 0 ? null : listing(version, namesIn(folder).present());
  }

  public synchronized long listingVersion(RemoteNode folder) {
    return session.isUp() ? namesIn(folder).listingVersion(env.nanoTime()) : 0;
  }

  /** See {@link Folder#missed}. */
  synchronized int missed(RemoteNode folder) {
    return lifetimes.cachesNames() ? folder.folder().missed(env.nanoTime()) : -1;
  }

  /** Until when an answer about a folder's names holds, if it was asked for at this time. */
  synchronized long validUntil(RemoteNode folder, long askedAt) {
    // Notices name only one path of a folder that has several, so nothing below it is cached.
    if (folder.isOrLiesIn(above -> !above.folder().aliases().isEmpty())) {
      return 0;
    }
    long lifetime = lifetimes.ofName(askedAt);
    return Math.max(lifetime == 0 ? 0 : askedAt + lifetime, leases.coveredUntil(folder, askedAt));
  }

  /** Whether nothing newer is known of a name than an answer that was asked for at this time. */
  synchronized boolean accepts(Dentry name, long askedAt) {
    return !hasExpired(name.folder(), askedAt)
        && namesIn(name.folder()).accepts(name.name(), askedAt);
  }

  /** Stores an answer unless it is outdated, and tells whether it did. */
  synchronized boolean store(RemoteNode folder, Slot<RemoteNode> slot) {
    if (!accepts(new Dentry(folder, slot.name()), slot.asOf())) {
      return false;
    }
    FolderNames<RemoteNode> names = namesIn(folder);
    if (slot.node() != null
        && names.last(slot.name()) == null
        && names.isCached(slot.name(), env.nanoTime())) {
      folder.dropKernelName(slot.name());
    }
    names.put(slot);
    return true;
  }

  /** Ends an answer about one name, and gives what its asker may cache of it. */
  synchronized Slot<RemoteNode> answered(Dentry asked, Slot<RemoteNode> slot, boolean stored) {
    account(asked.folder());
    return stored && !isContended(asked, slot) ? shown(asked, slot) : uncached(slot);
  }

  /** Ends a listing whose names were each stored, and gives those that it shows to be gone. */
  @CanIgnoreReturnValue
  synchronized List<Slot<RemoteNode>> listed(
      RemoteNode folder, int entries, boolean whole, long askedAt, long validUntil) {
    List<Slot<RemoteNode>> gone =
        whole && !hasExpired(folder, askedAt)
            ? namesIn(folder).listed(askedAt, validUntil)
            : List.of();
    folder.folder().listed(entries, whole);
    account(folder);
    return gone;
  }

  /** Stores what we did to a name, unless news crossed that. Returns until when it holds. */
  synchronized long changedByUs(Dentry name, @Nullable RemoteNode node, long askedAt) {
    if (!accepts(name, askedAt)) {
      doubt(name);
      return 0;
    }
    long validUntil = validUntil(name.folder(), askedAt);
    namesIn(name.folder()).put(new Slot<>(name.name(), node, env.nanoTime(), validUntil));
    account(name.folder());
    return validUntil;
  }

  /** A name that we deleted lasts until its last close, so later listings may have shown it. */
  synchronized void vanished(Dentry name, long askedAt) {
    FolderNames<RemoteNode> names = namesIn(name.folder());
    if (!names.accepts(name.name(), askedAt)) {
      long now = env.nanoTime();
      Slot<RemoteNode> slot = names.get(name.name(), now);
      if (slot != null && slot.node() == null) {
        names.put(new Slot<>(slot.name(), null, now, slot.validUntil()));
      } else {
        doubt(name);
      }
    }
  }

  /** Notes that another client is at work on a name, which is then not cached for a while. */
  synchronized void contended(Dentry name) {
    name.folder().folder().changedByAnother(name.name(), env.nanoTime());
  }

  /** Makes the next use of a name ask the server. */
  synchronized void doubt(Dentry name) {
    namesIn(name.folder()).doubt(name.name(), env.nanoTime());
    account(name.folder());
    name.folder().dropKernelName(name.name());
  }

  /** Stops believing that any name in a folder is missing. */
  synchronized void doubtMissing(RemoteNode folder) {
    namesIn(folder).forgetMissing(env.nanoTime()).forEach(folder::dropKernelName);
  }

  /** Forgets a folder's names, and the attributes that rested on them. */
  public synchronized void expire(RemoteNode folder) {
    for (Slot<RemoteNode> slot : namesIn(folder).present()) {
      RemoteNode child = requireNonNull(slot.node());
      if (!child.isCached() && child.isFresh()) {
        child.expire();
      }
    }
    forget(folder);
    folder.expire();
  }

  /** The same for a folder and all below it, and for the answers that are on their way. */
  synchronized void expireWithin(RemoteNode top) {
    top.folder().expiredWithin(env.nanoTime());
    budget.folders().stream().filter(folder -> folder.isWithin(top)).forEach(this::expire);
    top.expire();
  }

  public synchronized void sweep() {
    budget.sweep();
  }

  static Listing listing(long version, List<Slot<RemoteNode>> slots) {
    return new Listing(
        version,
        slots.stream().map(s -> new Listing.Child(s.name(), requireNonNull(s.node()))).toList());
  }

  private static FolderNames<RemoteNode> namesIn(RemoteNode folder) {
    return folder.folder().names();
  }

  private static boolean hasExpired(RemoteNode folder, long askedAt) {
    return folder.isOrLiesIn(above -> askedAt <= above.folder().expiredWithinAt());
  }

  private synchronized void account(RemoteNode folder) {
    budget.update(folder, namesIn(folder).size());
  }

  private void forget(RemoteNode folder) {
    namesIn(folder).clear(env.nanoTime()).forEach(folder::dropKernelName);
  }

  private boolean isContended(Dentry name, Slot<RemoteNode> slot) {
    return name.folder().folder().isContended(slot, env.nanoTime());
  }

  /** The kernel knows only the spelling that it asked for, so we could not make it forget. */
  private Slot<RemoteNode> shown(Dentry asked, Slot<RemoteNode> slot) {
    boolean exact = slot.node() != null && slot.name().equals(asked.name());
    return exact || !caseBlind ? slot : uncached(slot);
  }

  private static Slot<RemoteNode> uncached(Slot<RemoteNode> slot) {
    return new Slot<>(slot.name(), slot.node(), slot.asOf(), 0);
  }
}
