package leasefs.redirector.core;

import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import leasefs.redirector.Attributes;
import leasefs.redirector.Entry;
import leasefs.redirector.Errno;
import leasefs.redirector.Node;
import leasefs.redirector.Printable;
import leasefs.redirector.ShareException;
import leasefs.redirector.wire.FileInfo;
import org.jspecify.annotations.Nullable;

/** One remote file, folder or symbolic link: its names and its attributes. */
final class RemoteNode implements Node {
  final Volume volume;
  private final long id;
  private final Kind kind;

  /** The server's number for it, or 0 without one. */
  volatile long fileId;

  /** Whether it is a folder that only points to another share. */
  volatile boolean dfsLink;

  /** The size that a symbolic link shows. */
  volatile int targetLength;

  // Written under the tree's monitor.
  /** The names that it is known to have. It is opened by the first. */
  private volatile List<Place> places = List.of();

  private volatile @Nullable Place lastPlace;
  private @Nullable Folder folder;

  // Guarded by this.
  final Metadata meta;

  /** Whether the server has writes of ours that may not be on its disk. */
  boolean unsynced;

  byte @Nullable [] symlinkTarget;
  private @Nullable Contention contention;

  /** A file that nobody uses and that holds nothing is garbage. */
  private @Nullable Supplier<@Nullable RemoteFile> file;

  private final AtomicLong version = new AtomicLong();

  RemoteNode(Volume volume, Kind kind) {
    this.volume = volume;
    this.id = volume.nextNumber();
    this.kind = kind;
    meta = new Metadata(volume.env);
  }

  @Override
  public int hashCode() {
    return Long.hashCode(id);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof RemoteNode node && node.id == id;
  }

  @Override
  public long id() {
    return id;
  }

  @Override
  public Kind kind() {
    return kind;
  }

  @Override
  public long inode() {
    return fileId != 0 ? fileId : id;
  }

  @Override
  public long version() {
    return version.get();
  }

  @Override
  public String path() {
    Place place = lastPlace;
    return place == null ? "" : place.path();
  }

  @Override
  public String toString() {
    return "/" + Printable.of(path());
  }

  boolean isRoot() {
    return id == 1;
  }

  boolean isFolder() {
    return kind == Kind.FOLDER;
  }

  List<Place> places() {
    return places;
  }

  void setPlaces(List<Place> next) {
    places = List.copyOf(next);
    if (!next.isEmpty()) {
      lastPlace = next.get(0);
    }
  }

  /** Gives a node that is about to be made its path. */
  void expectAt(Place place) {
    lastPlace = place;
  }

  Place place() throws ShareException {
    List<Place> known = places;
    if (known.isEmpty()) {
      throw stale();
    }
    return known.get(0);
  }

  @Nullable Place lastPlace() {
    return lastPlace;
  }

  /** Whether a path to it is known. */
  boolean isPlaced() {
    List<Place> known = places;
    return isRoot() || (!known.isEmpty() && known.get(0).folder().isPlaced());
  }

  String name() {
    Place place = lastPlace;
    return place == null ? "" : place.name();
  }

  /** The path to send. */
  String onShare() throws ShareException {
    return isRoot() ? volume.onShare("") : place().onShare();
  }

  /** Whether this is the given folder, or was last seen below it. */
  boolean isWithin(RemoteNode ancestor) {
    Place place = lastPlace;
    return equals(ancestor) || (place != null && place.folder().isWithin(ancestor));
  }

  /** Whether what the server describes can be this node. */
  boolean matches(FileInfo info) {
    return info.folder() == isFolder()
        && (isRoot() || fileId == 0 || info.fileId() == 0 || info.fileId() == fileId);
  }

  ShareException stale() {
    return new ShareException(Errno.ESTALE, path() + " was removed, renamed or replaced");
  }

  /** The caller holds the tree's monitor. */
  Folder folder() {
    if (folder == null) {
      folder = new Folder(volume.options.caseBlind());
    }
    return folder;
  }

  synchronized RemoteFile file() {
    RemoteFile known = fileIfAny();
    if (known == null) {
      known = new RemoteFile(volume, this);
      file = volume.env.weak(known);
    }
    return known;
  }

  synchronized @Nullable RemoteFile fileIfAny() {
    return file == null ? null : file.get();
  }

  Contention contention() {
    if (contention == null) {
      contention = new Contention();
    }
    return contention;
  }

  synchronized boolean hasHandle() {
    RemoteFile known = fileIfAny();
    return known != null && known.handle() != null;
  }

  /** Whether its data is cached under the read right. */
  synchronized boolean isCached() {
    RemoteFile known = fileIfAny();
    return known != null && known.rights().read();
  }

  synchronized boolean isFresh() {
    return snapshot().validUntil() > volume.env.nanoTime();
  }

  synchronized Attributes snapshot() {
    RemoteFile known = fileIfAny();
    boolean cached = known != null && known.rights().read();
    long validUntil = meta.validUntil;
    if (known != null && cached && known.writeBack.isPending()) {
      validUntil = volume.env.nanoTime() + volume.options.attributeTimeout().toNanos();
    }
    int hidden = known == null ? 0 : known.hidden.size();
    return new Attributes(
        kind == Kind.SYMLINK ? targetLength : meta.size,
        meta.allocated,
        Math.max(0, meta.links - hidden),
        meta.readOnly && kind == Kind.FILE,
        meta.accessed,
        meta.modified,
        meta.changed,
        validUntil,
        version(),
        known == null ? 0 : known.generation());
  }

  Entry.Found found() {
    return new Entry.Found(this, snapshot());
  }

  /**
   * Takes what the server said, unless something newer is known.
   *
   * @param byHandle whether it came through our handle; an answer by name can lag behind
   * @param grace how much longer than usual it lasts
   */
  synchronized void observe(FileInfo info, long askedAt, boolean byHandle, long grace) {
    RemoteFile known = fileIfAny();
    if (askedAt < meta.knownAt || (known != null && known.writeBack.mayOutdate(askedAt))) {
      return;
    }
    if (known != null && known.rights().read() && meta.differs(info)) {
      if (!byHandle) {
        expire();
        return;
      }
      known.changedUnannounced(info.size());
    }
    if (known != null && byHandle) {
      known.observed(info);
    }
    adopt(info, askedAt, grace);
  }

  /** Takes what the server said without question. */
  synchronized void adopt(FileInfo info, long askedAt, long grace) {
    boolean cachedAbove = meta.validUntil > volume.env.nanoTime();
    if (info.created() != meta.created && !hasHandle()) {
      // A new file with the name and the id of a deleted one does not inherit its breaks.
      contention = null;
    }
    if (meta.adopt(info)) {
      symlinkTarget = null;
      if (cachedAbove) {
        announce();
      }
    }
    meta.knownAt = Math.max(meta.knownAt, askedAt);
    long lifetime = lifetime(askedAt);
    meta.validUntil = askedAt < meta.expiredAt || lifetime == 0 ? 0 : askedAt + lifetime + grace;
  }

  /** Makes the next use of the attributes ask the server, here and in the cache above. */
  synchronized void expire() {
    meta.validUntil = 0;
    meta.expiredAt = volume.env.nanoTime();
    announce();
  }

  /** Has the cache above drop the attributes. */
  void announce() {
    raiseVersion();
    volume.listener.dropAttributes(this);
  }

  void raiseVersion() {
    version.incrementAndGet();
  }

  private long lifetime(long askedAt) {
    RemoteFile known = fileIfAny();
    if (kind != Kind.FILE) {
      return volume.watch.lifetime(askedAt);
    }
    if (isCached()) {
      return volume.options.folderTimeout().toNanos();
    }
    boolean open = known != null && !known.opens.isEmpty();
    return open || !volume.policy.caches(this) ? 0 : volume.options.attributeTimeout().toNanos();
  }
}
