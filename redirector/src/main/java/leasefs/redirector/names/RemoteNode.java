package leasefs.redirector.names;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import leasefs.redirector.Attributes;
import leasefs.redirector.CacheListener;
import leasefs.redirector.Entry;
import leasefs.redirector.Errno;
import leasefs.redirector.Node;
import leasefs.redirector.Printable;
import leasefs.redirector.ShareException;
import leasefs.redirector.env.Env;
import leasefs.redirector.state.Contention;
import leasefs.redirector.state.Identity;
import leasefs.redirector.state.Metadata;
import leasefs.redirector.wire.FileInfo;
import org.jspecify.annotations.Nullable;

/**
 * One remote file, folder or symbolic link: its names, and how far its attributes may be believed.
 * Its monitor also guards the handle, the data and the locks of its file. Thread-safe.
 */
public final class RemoteNode implements Node {
  /** What the nodes of a share have in common. {@code rootPath} is the mounted folder's. */
  record Shared(
      Env env,
      Supplier<CacheListener> kernel,
      Lifetimes lifetimes,
      String rootPath,
      boolean caseBlind) {}

  private final Shared shared;
  private final long id;
  private final Kind kind;
  private final boolean dfsLink;
  private final Metadata meta;
  private final AtomicLong version = new AtomicLong();

  /** The server's number for it, or 0 without one. */
  private volatile long fileId;

  /** The names that it is known to have. It is opened by the first. Only the tree changes them. */
  private volatile List<Dentry> names = List.of();

  private volatile @Nullable Dentry lastName;

  /** Whether it is a file that has had more than one name, at once or in turn. */
  private volatile boolean manyNames;

  /** Attributes that were asked for before {@code expiredAt} may be shown, but not cached. */
  @GuardedBy("this")
  private long validUntil, expiredAt;

  @GuardedBy("this")
  private int linkSize;

  @GuardedBy("this")
  private byte @Nullable [] linkTarget;

  @GuardedBy("this")
  private @Nullable Contention contention;

  /** Weak, because a file that nobody uses and that holds nothing is garbage. */
  @GuardedBy("this")
  private @Nullable Supplier<@Nullable CachedFile> file;

  @GuardedBy("this")
  private @Nullable Folder folder;

  RemoteNode(Shared shared, long id, Kind kind, boolean dfsLink, @Nullable Dentry futureName) {
    this.shared = shared;
    this.id = id;
    this.kind = kind;
    this.dfsLink = dfsLink;
    lastName = futureName;
    meta = new Metadata(shared.env);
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
    Dentry name = lastName;
    return name == null ? "" : name.path();
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof RemoteNode node && node.id == id;
  }

  @Override
  public int hashCode() {
    return Long.hashCode(id);
  }

  @Override
  public String toString() {
    return "/" + Printable.of(path());
  }

  public Metadata meta() {
    return meta;
  }

  public long fileId() {
    return fileId;
  }

  public boolean isRoot() {
    return id == 1;
  }

  public boolean isFolder() {
    return kind == Kind.FOLDER;
  }

  /** Whether it is a folder that only points to another share. */
  boolean isDfsLink() {
    return dfsLink;
  }

  public List<Dentry> names() {
    return names;
  }

  void renamed(List<Dentry> next) {
    if (!isFolder() && lastName != null && next.stream().anyMatch(name -> !name.equals(lastName))) {
      manyNames = true;
    }

    names = List.copyOf(next);
    lastName = next.isEmpty() ? lastName : next.get(0);
  }

  /** The name to open it by. */
  public Dentry name() throws ShareException {
    List<Dentry> known = names;
    if (known.isEmpty()) {
      throw stale();
    }
    return known.stream().filter(name -> name.folder().hasPath()).findFirst().orElse(known.get(0));
  }

  public @Nullable Dentry lastName() {
    return lastName;
  }

  /** Whether a path to it is known. */
  public boolean hasPath() {
    return isRoot() || names.stream().anyMatch(name -> name.folder().hasPath());
  }

  /** The path to send. */
  public String onShare() throws ShareException {
    return isRoot() ? shared.rootPath : name().onShare();
  }

  /** Whether this is the given folder, or was last seen below it. */
  public boolean isWithin(RemoteNode ancestor) {
    return isOrLiesIn(ancestor::equals);
  }

  boolean isOrLiesIn(Predicate<RemoteNode> chosen) {
    Dentry name = lastName;
    return chosen.test(this) || (name != null && name.folder().isOrLiesIn(chosen));
  }

  public ShareException stale() {
    return new ShareException(Errno.ESTALE, path() + " was removed, renamed or replaced");
  }

  /** The attribute bits that make it read-only or writable, and keep the rest. */
  public int dosAttributes(boolean readOnly) {
    Dentry name = lastName;
    return meta.dosAttributes(name == null ? "" : name.name(), readOnly);
  }

  public synchronized Identity identity() {
    return meta.identity(fileId, isFolder(), hasHandle(), file().expected());
  }

  /**
   * Whether to take what the server shows under one of its names for this node. While programs have
   * a file open or its data is unsent, that needs proof. So does a file that a program may have
   * found by another name. Any other node only stands for its name.
   */
  public synchronized boolean isShownBy(FileInfo info) {
    return switch (identity().compare(info)) {
      case SAME -> true;
      case UNKNOWN -> !isInUse() && !manyNames;
      case DIFFERENT -> isRoot() && info.folder();
    };
  }

  /** Takes the file id of a node that had none. */
  public synchronized void identified(FileInfo info) {
    fileId = fileId == 0 ? info.fileId() : fileId;
  }

  synchronized Folder folder() {
    folder = folder == null ? new Folder(shared.caseBlind) : folder;
    return folder;
  }

  public synchronized CachedFile file() {
    CachedFile known = file == null ? null : file.get();
    return known == null ? CachedFile.NONE : known;
  }

  public synchronized void attach(CachedFile cached) {
    file = shared.env.weak(cached);
  }

  public synchronized Contention contention() {
    contention = contention == null ? new Contention() : contention;
    return contention;
  }

  public boolean hasHandle() {
    return file().lease() != null;
  }

  /** Whether programs have it open, or its data is unsent. */
  public boolean isInUse() {
    return file().isOpen() || file().isPending();
  }

  /** Whether it has a handle, or is to get one again. */
  public boolean isHeld() {
    return hasHandle() || isInUse();
  }

  /** Applies a change of ours, so that no older answer which is being taken in can undo it. */
  public synchronized void changed(Consumer<Metadata> change) {
    change.accept(meta);
  }

  /** Whether its data is cached under the read right. */
  public boolean isCached() {
    return file().rights().read();
  }

  public synchronized boolean isFresh() {
    return validUntil(file()) > shared.env.nanoTime();
  }

  public synchronized Attributes snapshot() {
    CachedFile known = file();
    return meta.show(this, linkSize, known.sillyNames(), validUntil(known), known.generation());
  }

  public Entry.Found found() {
    return new Entry.Found(this, snapshot());
  }

  /** A link's target, which stays cached while the link's attributes stay the same. */
  synchronized byte @Nullable [] linkTarget() {
    return linkTarget != null && isFresh() ? linkTarget.clone() : null;
  }

  public synchronized void linkRead(byte[] target) {
    linkTarget = target.clone();
    linkSize = target.length;
  }

  /** Takes what the server said through our handle, unless something newer is known. */
  public synchronized void observe(FileInfo info, long askedAt) {
    if (isCurrent(askedAt)) {
      file().observed(info, askedAt);
      adopt(info, askedAt, 0);
    }
  }

  /** The same for an answer by name, which can lag behind. It lasts longer by {@code grace}. */
  synchronized void observeByName(FileInfo info, long askedAt, long grace) {
    if (isCurrent(askedAt) && isCached() && meta.differs(info)) {
      expire();
    } else if (isCurrent(askedAt)) {
      adopt(info, askedAt, grace);
    }
  }

  /** Takes what came with the read right: any later change breaks that. */
  public synchronized void adoptUnderLease(FileInfo info, long askedAt) {
    expiredAt = 0;
    adopt(info, askedAt, 0);
    meta.confirmed();
  }

  /** Takes what the server said without question. */
  public synchronized void adopt(FileInfo info, long askedAt, long grace) {
    boolean kernelHasThem = validUntil > shared.env.nanoTime();
    if (contention != null && info.created() != meta.created() && !hasHandle()) {
      // A new file with the name and the id of a deleted one does not inherit its breaks.
      contention = null;
    }
    if (meta.adopt(info, askedAt)) {
      linkTarget = null;
      if (kernelHasThem) {
        dropKernelAttributes();
      }
    }
    Lifetimes lifetimes = shared.lifetimes;
    long lifetime = kind == Kind.FILE ? lifetimes.ofFile(this, file()) : lifetimes.ofName(askedAt);
    validUntil = askedAt < expiredAt || lifetime == 0 ? 0 : askedAt + lifetime + grace;
  }

  /** Notes an open. Without the read right, the attributes of an open file are not cached. */
  public synchronized void opened() {
    validUntil = isCached() ? validUntil : 0;
  }

  /** Makes the next use of the attributes ask the server, here and in the kernel. */
  public synchronized void expire() {
    validUntil = 0;
    expiredAt = shared.env.nanoTime();
    dropKernelAttributes();
  }

  /** Has the kernel write back and drop the file's pages. The caller holds no monitor. */
  public void dropKernelData(boolean outdated) {
    version.addAndGet(outdated ? 1 : 0);
    shared.kernel.get().dropData(this);
  }

  void dropKernelName(String name) {
    version.incrementAndGet();
    shared.kernel.get().dropName(this, name);
  }

  private void dropKernelAttributes() {
    version.incrementAndGet();
    shared.kernel.get().dropAttributes(this);
  }

  private boolean isCurrent(long askedAt) {
    CachedFile known = file();
    return askedAt >= meta.knownAt() && !known.isPending() && askedAt >= known.lastSentAt();
  }

  @GuardedBy("this")
  private long validUntil(CachedFile known) {
    if (known.rights().read()) {
      return known.isPending()
          ? shared.env.nanoTime() + shared.lifetimes.ofOwnChanges()
          : validUntil;
    }
    return known.isCutOff() ? 0 : validUntil;
  }
}
