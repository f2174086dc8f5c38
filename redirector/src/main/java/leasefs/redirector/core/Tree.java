package leasefs.redirector.core;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import leasefs.cache.FolderNames;
import leasefs.cache.FolderNames.Slot;
import leasefs.cache.NameBudget;
import leasefs.redirector.Listing;
import leasefs.redirector.Node;
import org.jspecify.annotations.Nullable;

/** Which name stands for which node. Thread-safe: it never waits for the server. */
final class Tree {
  private static final int MAX_NAMES = 250_000;
  private static final Duration MIN_IDLE = Duration.ofMinutes(1);

  final RemoteNode root;

  private final Volume volume;
  private final Identities identities;
  private final NameBudget<RemoteNode> budget;
  private long expiredAt;

  Tree(Volume volume) {
    this.volume = volume;
    root = new RemoteNode(volume, Node.Kind.FOLDER);
    identities = new Identities(volume);
    Duration idle = MIN_IDLE.plus(volume.options.folderTimeout());
    budget = new NameBudget<>(MAX_NAMES, idle, volume.env::nanoTime, this::forget);
  }

  /** What a name stands for, or null if the server must be asked. */
  synchronized @Nullable Slot<RemoteNode> known(Place place) {
    Folder folder = place.folder().folder();
    long now = volume.env.nanoTime();
    int size = folder.names.size();
    Slot<RemoteNode> slot = volume.link.isUp() ? folder.names.get(place.name(), now) : null;
    if (folder.names.size() != size) {
      budget.update(place.folder(), size + 1);
    }
    return slot == null || folder.isLively(slot, now) ? null : shown(place, slot);
  }

  /** What a name last stood for, however long ago. */
  synchronized @Nullable RemoteNode last(Place place) {
    return place.folder().folder().names.last(place.name());
  }

  synchronized @Nullable RemoteNode byFileId(long fileId) {
    return identities.byFileId(fileId);
  }

  /** The folder at a place, if anybody holds it. */
  synchronized @Nullable RemoteNode folderAt(Place place) {
    return identities.folderAt(place);
  }

  /** Counts a miss in a folder, and tells whether listing it will pay. */
  synchronized boolean missed(RemoteNode folder) {
    return volume.policy.caches()
        && volume.options.attributeTimeout().plus(volume.options.folderTimeout()).toNanos() > 0
        && folder.folder().missed(volume.env.nanoTime());
  }

  /** Takes the server's answer about a name. A null sighting means that the name is missing. */
  synchronized Slot<RemoteNode> learn(Place asked, @Nullable Sighting sighting, long askedAt) {
    Folder folder = asked.folder().folder();
    long validUntil = validUntil(asked.folder(), askedAt);
    Slot<RemoteNode> slot =
        sighting == null
            ? new Slot<>(asked.name(), null, askedAt, validUntil)
            : slotOf(asked.folder(), sighting, askedAt, validUntil, 0);
    boolean accepted = store(asked.folder(), slot, askedAt);
    budget.update(asked.folder(), folder.names.size());
    return accepted && !folder.isLively(slot, volume.env.nanoTime())
        ? shown(asked, slot)
        : uncached(slot);
  }

  /**
   * Takes a listing. It lasts longer by twice the time it took, or else a huge folder would expire
   * faster than a program can walk it.
   */
  synchronized Listing learnAll(
      RemoteNode folder, Collection<Sighting> sightings, long askedAt, boolean whole) {
    FolderNames<RemoteNode> names = folder.folder().names;
    long grace = 2 * (volume.env.nanoTime() - askedAt);
    long validUntil = validUntil(folder, askedAt);
    if (validUntil != 0 && volume.watch.covers(askedAt)) {
      validUntil += grace;
    }
    List<Listing.Child> children = new ArrayList<>(sightings.size());
    for (Sighting sighting : sightings) {
      Slot<RemoteNode> slot = slotOf(folder, sighting, askedAt, validUntil, grace);
      store(folder, slot, askedAt);
      children.add(new Listing.Child(slot.name(), requireNonNull(slot.node())));
    }
    if (whole && askedAt > expiredAt) {
      for (Slot<RemoteNode> gone : names.listed(askedAt, validUntil)) {
        displace(new Place(folder, gone.name()), requireNonNull(gone.node()));
      }
    }
    folder.folder().knownSize = whole ? children.size() : 2 * children.size();
    budget.update(folder, names.size());
    Listing cached = listing(folder);
    return cached != null ? cached : new Listing(0, children);
  }

  /** A folder's cached listing, if it is current. */
  synchronized @Nullable Listing listing(RemoteNode folder) {
    long version = listingVersion(folder);
    if (version == 0) {
      return null;
    }
    List<Listing.Child> children = new ArrayList<>();
    for (Slot<RemoteNode> slot : folder.folder().names.present()) {
      children.add(new Listing.Child(slot.name(), requireNonNull(slot.node())));
    }
    return new Listing(version, children);
  }

  synchronized long listingVersion(RemoteNode folder) {
    return volume.link.isUp() ? folder.folder().names.listingVersion(volume.env.nanoTime()) : 0;
  }

  /** Notes that we gave a node a name. Returns until when that may be cached. */
  @CanIgnoreReturnValue
  synchronized long added(Place place, RemoteNode node, long askedAt) {
    identities.add(node, place);
    return ownChange(place, node, askedAt);
  }

  /** Notes that we made a folder, which is empty. */
  synchronized void addedEmpty(RemoteNode folder, long askedAt) {
    if (askedAt > expiredAt && volume.watch.isQuietSince(askedAt)) {
      folder.folder().names.listed(askedAt, validUntil(folder, askedAt));
      budget.update(folder, 0);
    }
  }

  /** Notes that we took a name from a node. */
  synchronized void removed(Place place, RemoteNode node, long askedAt) {
    replaced(place, node);
    if (!Hidden.isHidden(place.name())) {
      ownChange(place, null, askedAt);
    }
  }

  /** Notes that we gave one of a node's names to another. */
  synchronized void replaced(Place place, RemoteNode node) {
    List.copyOf(node.places()).stream()
        .filter(place::isAliasOf)
        .filter(own -> own.equals(place) || volume.options.caseBlind())
        .forEach(own -> identities.leave(node, own));
    synchronized (node) {
      node.meta.links = Math.max(0, node.meta.links - 1);
      node.meta.touch();
    }
    if (node.places().isEmpty()) {
      identities.retire(node);
    }
  }

  /** Notes that we renamed a node. */
  synchronized void moved(RemoteNode node, Place from, Place to, long askedAt) {
    identities.move(node, from, to);
    if (!volume.options.caseBlind() || !from.isAliasOf(to)) {
      ownChange(from, null, askedAt);
    }
    if (!Hidden.isHidden(to.name())) {
      ownChange(to, node, askedAt);
    }
  }

  /** Notes that a node may be at a place too, because a rename went unanswered. */
  synchronized void mayBeAt(RemoteNode node, Place place) {
    if (!node.isFolder()) {
      identities.add(node, place);
    }
  }

  /** Notes that the server showed a node not to be at a place. */
  synchronized void absent(Place place, RemoteNode node) {
    if (node.equals(last(place))) {
      doubt(place);
    }
    displace(place, node);
  }

  /** Notes that another client made, removed or renamed a name. */
  synchronized void changedByAnother(Place place) {
    place.folder().folder().changedByAnother(place.name(), volume.env.nanoTime());
    RemoteNode node = last(place);
    if (node != null) {
      node.expire();
      unpark(node);
    }
    doubt(place);
    // Samba does not report a hard link, but programs seldom make one without another change.
    for (String name : place.folder().folder().names.forgetMissing(volume.env.nanoTime())) {
      dropName(new Place(place.folder(), name));
    }
    place.folder().expire();
  }

  /** Makes the next use of a name ask the server, here and in the cache above. */
  synchronized void doubt(Place place) {
    FolderNames<RemoteNode> names = place.folder().folder().names;
    names.doubt(place.name(), volume.env.nanoTime());
    budget.update(place.folder(), names.size());
    dropName(place);
  }

  /** Forgets a folder's names, and the attributes that rested on them. */
  synchronized void expire(RemoteNode folder) {
    for (Slot<RemoteNode> slot : folder.folder().names.present()) {
      RemoteNode child = requireNonNull(slot.node());
      if (!child.isCached() && child.isFresh()) {
        child.expire();
      }
    }
    forget(folder);
    folder.expire();
  }

  synchronized void expireAll() {
    expiredAt = volume.env.nanoTime();
    budget.folders().forEach(this::expire);
    root.expire();
  }

  synchronized void sweep() {
    budget.sweep();
  }

  private void expireWithin(RemoteNode top) {
    budget.folders().stream().filter(folder -> folder.isWithin(top)).forEach(this::expire);
  }

  private void forget(RemoteNode folder) {
    folder.folder().scan.reset();
    for (String name : folder.folder().names.clear(volume.env.nanoTime())) {
      dropName(new Place(folder, name));
    }
  }

  private Slot<RemoteNode> slotOf(
      RemoteNode folder, Sighting sighting, long askedAt, long validUntil, long grace) {
    Place place = new Place(folder, sighting.name());
    RemoteNode node = identities.recognize(place, sighting, last(place));
    if (node == null) {
      node = identities.create(sighting);
    } else if (node.isFolder() && !node.places().contains(place)) {
      // Reports from below its new name have found no folder to apply to.
      expireWithin(node);
    }
    // An outdated answer must not move a node back.
    if (node.places().isEmpty() || folder.folder().names.accepts(place.name(), askedAt)) {
      for (Place old : identities.seen(node, place, sighting.info())) {
        if (node.equals(last(old))) {
          doubt(old);
        }
      }
    }
    if (sighting.targetLength() != 0) {
      node.targetLength = sighting.targetLength();
    }
    node.observe(sighting.info(), askedAt, false, grace);
    if (sighting.info().links() == 0 && node.places().size() > 1) {
      countLinks(node, place);
    }
    return new Slot<>(place.name(), node, askedAt, validUntil);
  }

  /** A listing does not tell a file's links, but it has at least the names that we see. */
  private void countLinks(RemoteNode node, Place seen) {
    int names = 0;
    for (Place place : node.places()) {
      Slot<RemoteNode> slot = known(place);
      names += place.equals(seen) || (slot != null && node.equals(slot.node())) ? 1 : 0;
    }
    synchronized (node) {
      node.meta.links = Math.max(node.meta.links, names);
    }
  }

  @CanIgnoreReturnValue
  private boolean store(RemoteNode folder, Slot<RemoteNode> slot, long askedAt) {
    FolderNames<RemoteNode> names = folder.folder().names;
    if (askedAt <= expiredAt || !names.accepts(slot.name(), askedAt)) {
      return false;
    }
    Place place = new Place(folder, slot.name());
    RemoteNode old = names.last(slot.name());
    boolean shownMissing = old == null && names.isCached(slot.name(), volume.env.nanoTime());
    names.put(slot);
    if (old != null && !old.equals(slot.node())) {
      displace(place, old);
    } else if (shownMissing && slot.node() != null) {
      dropName(place);
    }
    return true;
  }

  private void displace(Place place, RemoteNode node) {
    identities.leave(node, place);
    node.expire();
    unpark(node);
    dropName(place);
  }

  private long ownChange(Place place, @Nullable RemoteNode node, long askedAt) {
    RemoteNode folder = place.folder();
    synchronized (folder) {
      folder.meta.modify();
    }
    FolderNames<RemoteNode> names = folder.folder().names;
    if (askedAt <= expiredAt || !names.accepts(place.name(), askedAt)) {
      doubt(place);
      return 0;
    }
    long validUntil = validUntil(folder, askedAt);
    names.put(new Slot<>(place.name(), node, volume.env.nanoTime(), validUntil));
    budget.update(folder, names.size());
    return validUntil;
  }

  private long validUntil(RemoteNode folder, long askedAt) {
    long lifetime = volume.watch.lifetime(askedAt);
    long leased = volume.folderLeases.coveredUntil(folder, askedAt);
    return Math.max(lifetime == 0 ? 0 : askedAt + lifetime, leased);
  }

  /** A cache above knows only the spelling that it asked for, so we could not make it forget. */
  private Slot<RemoteNode> shown(Place asked, Slot<RemoteNode> slot) {
    boolean exact = slot.node() != null && slot.name().equals(asked.name());
    return exact || !volume.options.caseBlind() ? slot : uncached(slot);
  }

  private static Slot<RemoteNode> uncached(Slot<RemoteNode> slot) {
    return new Slot<>(slot.name(), slot.node(), slot.asOf(), 0);
  }

  private static void unpark(RemoteNode node) {
    RemoteFile file = node.fileIfAny();
    if (file != null) {
      file.parking.evict();
    }
  }

  private void dropName(Place place) {
    place.folder().raiseVersion();
    volume.listener.dropName(place.folder(), place.name());
  }
}
