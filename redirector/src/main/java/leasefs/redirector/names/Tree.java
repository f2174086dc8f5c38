package leasefs.redirector.names;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import leasefs.cache.FolderNames.Slot;
import leasefs.redirector.CacheListener;
import leasefs.redirector.Listing;
import leasefs.redirector.Node;
import leasefs.redirector.env.Env;
import leasefs.redirector.session.Naming;
import leasefs.redirector.state.Metadata;
import leasefs.redirector.wire.Change;
import leasefs.redirector.wire.FileInfo;
import org.jspecify.annotations.Nullable;

/**
 * Decides which node a name stands for, from the server's answers, its notices and our own changes.
 * Thread-safe: it never waits for the server.
 */
public final class Tree {
  private final Env env;
  private final Lifetimes lifetimes;
  private final NameCache cache;
  private final boolean caseBlind;
  private final RemoteNode.Shared shared;
  private final AtomicLong ids = new AtomicLong();
  private final RemoteNode root;

  @GuardedBy("this")
  private final NodeIndex index;

  /** When a notice last named a folder unknown to us. */
  @GuardedBy("this")
  private long strayNoticeAt;

  /** Until when a notice may name a folder by the path that it had before we renamed it. */
  @GuardedBy("this")
  private long oldPathsUntil;

  /** {@code rootPath} is the mounted folder's path on the share. */
  public Tree(
      Env env,
      String rootPath,
      boolean caseBlind,
      Lifetimes lifetimes,
      NameCache cache,
      Supplier<CacheListener> kernel) {
    this.env = env;
    this.caseBlind = caseBlind;
    this.lifetimes = lifetimes;
    this.cache = cache;
    shared = new RemoteNode.Shared(env, kernel, lifetimes, rootPath, caseBlind);
    root = newNode(Node.Kind.FOLDER, null);
    index = new NodeIndex(env);
  }

  public RemoteNode root() {
    return root;
  }

  /** A node that is about to be made under a name. */
  public RemoteNode newNode(Node.Kind kind, @Nullable Dentry name) {
    return new RemoteNode(shared, ids.incrementAndGet(), kind, false, name);
  }

  /** Whether a program that means a node can only have come by its one known name. */
  boolean isKnownByOneName(RemoteNode node) {
    List<Dentry> names = node.names();
    // A descriptor outlives its name, but a client that renames has to break the write right.
    return names.size() == 1
        && node.equals(cache.last(names.get(0)))
        && (!node.file().isOpen() || node.file().rights().write());
  }

  synchronized @Nullable RemoteNode byFileId(long fileId) {
    return index.byFileId(fileId);
  }

  /** The folders and open files that have the id of what was found, but not yet its name. */
  synchronized List<RemoteNode> namesakes(Dentry name, FileInfo info) {
    List<RemoteNode> known = index.namesakes(info.fileId());
    return known.isEmpty() || known.stream().anyMatch(node -> node.names().contains(name))
        ? List.of()
        : known.stream().filter(node -> node.isFolder() || node.isHeld()).toList();
  }

  /** The folder under a name, if anybody holds it. */
  synchronized @Nullable RemoteNode folderAt(Dentry name) {
    return index.folderAt(name);
  }

  /** The entry that a notice names, or null if its folder is unknown. */
  synchronized @Nullable Dentry resolve(Change notice) {
    Dentry name = resolve(notice.path());
    if (name == null && notice.action() != Change.Action.MODIFIED) {
      strayNoticeAt = env.nanoTime();
      if (strayNoticeAt < oldPathsUntil) {
        expireAll();
      }
    }
    return name;
  }

  private @Nullable Dentry resolve(String path) {
    RemoteNode folder = root;
    int start = 0;
    for (int slash; folder != null && (slash = path.indexOf('/', start)) >= 0; start = slash + 1) {
      folder = folderAt(new Dentry(folder, path.substring(start, slash)));
    }
    return folder == null ? null : new Dentry(folder, path.substring(start));
  }

  /** Takes the server's answer about a name, which is null if the name is missing. */
  synchronized Slot<RemoteNode> learn(Dentry asked, @Nullable FoundName found, long askedAt) {
    RemoteNode folder = asked.folder();
    long validUntil = cache.validUntil(folder, askedAt);
    Slot<RemoteNode> slot =
        found == null
            ? new Slot<>(asked.name(), null, askedAt, validUntil)
            : slotOf(folder, found, askedAt, validUntil, 0);
    return cache.answered(asked, slot, store(folder, slot));
  }

  /**
   * Takes a listing. It lasts longer by twice the time it took, or else a huge folder would expire
   * faster than a program can walk it.
   */
  synchronized Listing learnAll(
      RemoteNode folder, List<FoundName> all, long askedAt, boolean whole) {
    long grace = 2 * (env.nanoTime() - askedAt);
    long validUntil = cache.validUntil(folder, askedAt);
    validUntil += validUntil != 0 && lifetimes.isWatchedSince(askedAt) ? grace : 0;
    List<Slot<RemoteNode>> slots = new ArrayList<>(all.size());
    for (FoundName found : all) {
      Slot<RemoteNode> slot = slotOf(folder, found, askedAt, validUntil, grace);
      store(folder, slot);
      slots.add(slot);
    }
    for (Slot<RemoteNode> gone : cache.listed(folder, all.size(), whole, askedAt, validUntil)) {
      displace(new Dentry(folder, gone.name()), requireNonNull(gone.node()));
    }
    Listing cached = cache.listing(folder);
    return cached != null ? cached : NameCache.listing(0, slots);
  }

  /** Notes that we gave a node a name. Returns until when that may be cached. */
  @CanIgnoreReturnValue
  public synchronized long added(Dentry name, RemoteNode node, long askedAt) {
    index.add(node, name);
    long validUntil = ownChange(name, node, askedAt);
    if (node.isFolder() && askedAt > strayNoticeAt) {
      // It is new, so it is empty, and no notice from inside it can have been missed.
      cache.listed(node, 0, true, askedAt, cache.validUntil(node, askedAt));
    }
    return validUntil;
  }

  /** A node for whichever file has a name, if that is opened next. */
  public RemoteNode placeholder(Dentry name) {
    RemoteNode node = newNode(Node.Kind.FILE, name);
    node.renamed(List.of(name));
    return node;
  }

  /** Takes an opened placeholder in, unless it may be a link or a file that is in use already. */
  public synchronized boolean opened(Dentry name, RemoteNode node, long askedAt) {
    RemoteNode known = index.byFileId(node.fileId());
    if (node.meta().size() == SymlinkFormat.SIZE || (known != null && known.isHeld())) {
      return false;
    }
    index.move(node, name, name);
    store(name.folder(), new Slot<>(name.name(), node, askedAt, 0));
    return true;
  }

  /** Notes that we took a name from a node. */
  synchronized void removed(Dentry name, RemoteNode node, long askedAt) {
    replaced(name, node);
    if (!Naming.isSilly(name.name())) {
      ownChange(name, null, askedAt);
    }
  }

  /** Notes that we gave one of a node's names to another. */
  public synchronized void replaced(Dentry name, RemoteNode node) {
    for (Dentry own : node.names()) {
      if (caseBlind ? own.isAliasOf(name) : own.equals(name)) {
        index.remove(node, own);
      }
    }
    node.changed(meta -> meta.linked(-1));
    if (node.names().isEmpty()) {
      index.retire(node);
    }
  }

  /** Notes that we renamed a node. */
  synchronized void moved(RemoteNode node, Dentry from, Dentry to, long askedAt) {
    index.move(node, from, to);
    if (node.isFolder()) {
      oldPathsUntil = env.nanoTime() + ExpectedNotices.PATIENCE;
      if (strayNoticeAt > askedAt) {
        cache.expireWithin(node);
      }
    }
    if (!caseBlind || !from.isAliasOf(to)) {
      ownChange(from, null, askedAt);
    }
    if (!Naming.isSilly(to.name())) {
      ownChange(to, node, askedAt);
    }
  }

  /** See {@link NameCache#vanished}. */
  synchronized void vanished(String path, long askedAt) {
    Dentry name = resolve(path);
    if (name != null) {
      cache.vanished(name, askedAt);
    }
  }

  /** Notes that a file may have a name too, because a rename went unanswered. */
  synchronized void mayBeAt(RemoteNode node, Dentry name) {
    if (!node.isFolder()) {
      index.add(node, name);
    }
  }

  /** Notes that the server showed a node not to have a name. */
  public synchronized void absent(Dentry name, RemoteNode node) {
    // A listing would bring it back if its deletion is pending.
    cache.contended(name);
    if (node.equals(cache.last(name))) {
      cache.doubt(name);
    }
    displace(name, node);
  }

  /** Notes that a node is no longer where we knew it. */
  public synchronized void gone(RemoteNode node) {
    node.names().forEach(name -> absent(name, node));
  }

  /** Notes that another client made, removed or renamed a name. */
  synchronized void changedByAnother(Dentry name, Change notice) {
    RemoteNode subfolder = index.folderAt(name);
    if (subfolder != null) {
      if (!notice.appears()) {
        subfolder.folder().beingRenamed(notice.action() == Change.Action.RENAMED_FROM);
      }
      // It hears no notices while it is away, and its node may come to stand for a new folder.
      cache.expireWithin(subfolder);
    }
    cache.contended(name);
    RemoteNode node = cache.last(name);
    if (node != null) {
      node.expire();
      node.file().evict();
    }
    cache.doubt(name);
    // Samba does not report a hard link, but programs seldom make one without another change.
    cache.doubtMissing(name.folder());
    name.folder().expire();
  }

  /** Forgets all names, and the attributes that rested on them. */
  public synchronized void expireAll() {
    cache.expireWithin(root);
  }

  @GuardedBy("this")
  private Slot<RemoteNode> slotOf(
      RemoteNode folder, FoundName found, long askedAt, long validUntil, long grace) {
    Dentry name = new Dentry(folder, found.name());
    FileInfo info = found.info();
    RemoteNode node = index.recognize(name, found, cache.last(name));
    if (node == null) {
      node = new RemoteNode(shared, ids.incrementAndGet(), found.kind(), info.dfsLink(), name);
      node.identified(info);
      if (node.isFolder()) {
        index.addAlias(node);
      }
    }

    if (node.isFolder() && !node.names().contains(name)) {
      // Notices from below its new name have found no folder to apply to.
      index.namesakes(info.fileId()).stream()
          .filter(RemoteNode::isFolder)
          .forEach(cache::expireWithin);
    }
    if (cache.accepts(name, askedAt) || takesOutdatedName(node, name)) {
      for (Dentry old : index.seen(node, name, info)) {
        if (node.equals(cache.last(old))) {
          cache.doubt(old);
        }
      }
    }
    node.observeByName(info, askedAt, grace);
    if (found.linkTarget() != null) {
      node.linkRead(found.linkTarget());
    }
    if (info.links() == 0 && node.names().size() > 1) {
      countLinks(node, name);
    }
    return new Slot<>(name.name(), node, askedAt, validUntil);
  }

  /** Whether even an outdated answer tells more than we know. It must not unseat another folder. */
  @GuardedBy("this")
  private boolean takesOutdatedName(RemoteNode node, Dentry name) {
    return node.isFolder()
        ? node.names().isEmpty() && index.folderAt(name) == null
        : cache.isUnconfirmed(node);
  }

  /** A listing does not tell a file's links, but it has at least the names that we see. */
  private void countLinks(RemoteNode node, Dentry seen) {
    int count = 0;
    for (Dentry name : node.names()) {
      Slot<RemoteNode> slot = cache.known(name);
      count += name.equals(seen) || (slot != null && node.equals(slot.node())) ? 1 : 0;
    }
    node.meta().namesSeen(count);
  }

  @CanIgnoreReturnValue
  @GuardedBy("this")
  private boolean store(RemoteNode folder, Slot<RemoteNode> slot) {
    Dentry name = new Dentry(folder, slot.name());
    RemoteNode old = cache.last(name);
    boolean stored = cache.store(folder, slot);
    if (stored && old != null && !old.equals(slot.node())) {
      displace(name, old);
    }
    return stored;
  }

  @GuardedBy("this")
  private void displace(Dentry name, RemoteNode node) {
    index.remove(node, name);
    node.expire();
    node.file().evict();
    name.folder().dropKernelName(name.name());
  }

  @CanIgnoreReturnValue
  @GuardedBy("this")
  private long ownChange(Dentry name, @Nullable RemoteNode node, long askedAt) {
    RemoteNode folder = name.folder();
    folder.changed(Metadata::contentChanged);
    if (!folder.hasPath()) {
      // The change may have reached whatever folder has taken this one's name.
      expireAll();
    }
    return cache.changedByUs(name, node, askedAt);
  }
}
