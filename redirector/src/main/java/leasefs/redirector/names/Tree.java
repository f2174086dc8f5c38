package leasefs.redirector.names;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import leasefs.cache.FolderNames;
import leasefs.cache.FolderNames.Slot;
import leasefs.cache.NameBudget;
import leasefs.redirector.CacheListener;
import leasefs.redirector.Listing;
import leasefs.redirector.Node;
import leasefs.redirector.ShareOptions;
import leasefs.redirector.env.Env;
import leasefs.redirector.session.Naming;
import leasefs.redirector.session.Session;
import leasefs.redirector.state.Metadata;
import leasefs.redirector.wire.Change;
import leasefs.redirector.wire.FileInfo;
import org.jspecify.annotations.Nullable;

/** Which name stands for which node. Thread-safe: it never waits for the server. */
public final class Tree {
  private static final int MAX_NAMES = 250_000;
  private static final Duration MIN_IDLE = Duration.ofMinutes(1);

  private final Env env;
  private final Session session;
  private final Lifetimes lifetimes;
  private final DirectoryLeases leases;
  private final boolean caseBlind;
  private final RemoteNode.Shared shared;
  private final AtomicLong ids = new AtomicLong();
  private final RemoteNode root;

  @GuardedBy("this")
  private final NodeIndex index;

  @GuardedBy("this")
  private final NameBudget<RemoteNode> budget;

  /** When all names were last forgotten, and when a notice last named a folder unknown to us. */
  @GuardedBy("this")
  private long expiredAt, strayNoticeAt;

  /** Until when a notice may name a folder by the path that it had before we renamed it. */
  @GuardedBy("this")
  private long oldPathsUntil;

  public Tree(
      Env env,
      Session session,
      ShareOptions options,
      Lifetimes lifetimes,
      DirectoryLeases leases,
      Supplier<CacheListener> kernel) {
    this.env = env;
    this.session = session;
    this.lifetimes = lifetimes;
    this.leases = leases;
    caseBlind = options.caseBlind();
    shared =
        new RemoteNode.Shared(
            env, kernel, lifetimes, session.options().address().folder(), caseBlind);
    root = newNode(Node.Kind.FOLDER, null);
    index = new NodeIndex(env);
    Duration idle = MIN_IDLE.plus(options.folderTimeout());
    budget = new NameBudget<>(MAX_NAMES, idle, env::nanoTime, this::forget);
  }

  public RemoteNode root() {
    return root;
  }

  /** A node that is about to be made under a name. */
  public RemoteNode newNode(Node.Kind kind, @Nullable Dentry name) {
    return new RemoteNode(shared, ids.incrementAndGet(), kind, false, name);
  }

  /** What a name stands for, or null if the server must be asked. */
  synchronized @Nullable Slot<RemoteNode> known(Dentry name) {
    FolderNames<RemoteNode> names = namesIn(name.folder());
    int size = names.size();
    Slot<RemoteNode> slot = session.isUp() ? names.get(name.name(), env.nanoTime()) : null;
    if (names.size() != size) {
      budget.update(name.folder(), size + 1);
    }
    return slot == null || isContended(name, slot) ? null : shown(name, slot);
  }

  /** What a name last stood for, however long ago. */
  public synchronized @Nullable RemoteNode last(Dentry name) {
    return namesIn(name.folder()).last(name.name());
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

  /** See {@link Folder#missed}. */
  synchronized int missed(RemoteNode folder) {
    return lifetimes.cachesNames() ? folder.folder().missed(env.nanoTime()) : -1;
  }

  /** Takes the server's answer about a name, which is null if the name is missing. */
  synchronized Slot<RemoteNode> learn(Dentry asked, @Nullable FoundName found, long askedAt) {
    RemoteNode folder = asked.folder();
    long validUntil = validUntil(folder, askedAt);
    Slot<RemoteNode> slot =
        found == null
            ? new Slot<>(asked.name(), null, askedAt, validUntil)
            : slotOf(folder, found, askedAt, validUntil, 0);
    boolean accepted = store(folder, slot, askedAt);
    account(folder);
    return accepted && !isContended(asked, slot) ? shown(asked, slot) : uncached(slot);
  }

  /**
   * Takes a listing. It lasts longer by twice the time it took, or else a huge folder would expire
   * faster than a program can walk it.
   */
  synchronized Listing learnAll(
      RemoteNode folder, List<FoundName> all, long askedAt, boolean whole) {
    long grace = 2 * (env.nanoTime() - askedAt);
    long validUntil = validUntil(folder, askedAt);
    validUntil += validUntil != 0 && lifetimes.isWatchedSince(askedAt) ? grace : 0;
    List<Listing.Child> children = new ArrayList<>(all.size());
    for (FoundName found : all) {
      Slot<RemoteNode> slot = slotOf(folder, found, askedAt, validUntil, grace);
      store(folder, slot, askedAt);
      children.add(child(slot));
    }
    if (whole && askedAt > expiredAt) {
      for (Slot<RemoteNode> gone : namesIn(folder).listed(askedAt, validUntil)) {
        displace(new Dentry(folder, gone.name()), requireNonNull(gone.node()));
      }
    }
    folder.folder().listed(children.size(), whole);
    account(folder);
    Listing cached = listing(folder);
    return cached != null ? cached : new Listing(0, children);
  }

  /** A folder's cached listing, if it is current. */
  public synchronized @Nullable Listing listing(RemoteNode folder) {
    long version = listingVersion(folder);
    return version == 0
        ? null
        : new Listing(version, namesIn(folder).present().stream().map(Tree::child).toList());
  }

  public synchronized long listingVersion(RemoteNode folder) {
    return session.isUp() ? namesIn(folder).listingVersion(env.nanoTime()) : 0;
  }

  /** Notes that we gave a node a name. Returns until when that may be cached. */
  @CanIgnoreReturnValue
  public synchronized long added(Dentry name, RemoteNode node, long askedAt) {
    index.add(node, name);
    long validUntil = ownChange(name, node, askedAt);
    if (node.isFolder() && askedAt > Math.max(expiredAt, strayNoticeAt)) {
      // It is new, so it is empty, and no notice from inside it can have been missed.
      namesIn(node).listed(askedAt, validUntil(node, askedAt));
      account(node);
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
    store(name.folder(), new Slot<>(name.name(), node, askedAt, 0), askedAt);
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
        expireWithin(node);
      }
    }
    if (!caseBlind || !from.isAliasOf(to)) {
      ownChange(from, null, askedAt);
    }
    if (!Naming.isSilly(to.name())) {
      ownChange(to, node, askedAt);
    }
  }

  /** A name that we deleted lasts until its last close, so later listings may have shown it. */
  synchronized void vanished(String path, long askedAt) {
    Dentry name = resolve(path);
    if (name != null && !namesIn(name.folder()).accepts(name.name(), askedAt)) {
      long now = env.nanoTime();
      Slot<RemoteNode> slot = namesIn(name.folder()).get(name.name(), now);
      if (slot != null && slot.node() == null) {
        namesIn(name.folder()).put(new Slot<>(slot.name(), null, now, slot.validUntil()));
      } else {
        doubt(name);
      }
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
    name.folder().folder().changedByAnother(name.name(), env.nanoTime());
    if (node.equals(last(name))) {
      doubt(name);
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
      expireWithin(subfolder);
    }
    RemoteNode folder = name.folder();
    folder.folder().changedByAnother(name.name(), env.nanoTime());
    RemoteNode node = last(name);
    if (node != null) {
      node.expire();
      node.file().evict();
    }
    doubt(name);
    // Samba does not report a hard link, but programs seldom make one without another change.
    namesIn(folder).forgetMissing(env.nanoTime()).forEach(folder::dropKernelName);
    folder.expire();
  }

  /** Makes the next use of a name ask the server, here and in the kernel. */
  public synchronized void doubt(Dentry name) {
    namesIn(name.folder()).doubt(name.name(), env.nanoTime());
    account(name.folder());
    name.folder().dropKernelName(name.name());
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

  public synchronized void expireAll() {
    expiredAt = env.nanoTime();
    budget.folders().forEach(this::expire);
    root.expire();
  }

  public synchronized void sweep() {
    budget.sweep();
  }

  private FolderNames<RemoteNode> namesIn(RemoteNode folder) {
    return folder.folder().names();
  }

  private synchronized void account(RemoteNode folder) {
    budget.update(folder, namesIn(folder).size());
  }

  private synchronized void expireWithin(RemoteNode top) {
    budget.folders().stream().filter(folder -> folder.isWithin(top)).forEach(this::expire);
    expire(top);
  }

  private void forget(RemoteNode folder) {
    namesIn(folder).clear(env.nanoTime()).forEach(folder::dropKernelName);
  }

  @GuardedBy("this")
  private Slot<RemoteNode> slotOf(
      RemoteNode folder, FoundName found, long askedAt, long validUntil, long grace) {
    Dentry name = new Dentry(folder, found.name());
    FileInfo info = found.info();
    RemoteNode node = index.recognize(name, found, last(name));
    if (node == null) {
      node = new RemoteNode(shared, ids.incrementAndGet(), found.kind(), info.dfsLink(), null);
      node.identified(info);
      if (node.isFolder()) {
        index.addAlias(node);
      }
    }
    boolean current = namesIn(folder).accepts(name.name(), askedAt);
    if (node.isFolder() && !node.names().contains(name)) {
      // Notices from below its new name have found no folder to apply to.
      index.namesakes(info.fileId()).stream()
          .filter(RemoteNode::isFolder)
          .forEach(this::expireWithin);
    }
    if (!current && node.names().isEmpty() && index.folderAt(name) != null) {
      // An outdated answer must not take the name from the folder that has it now.
      node.renamed(List.of(name));
    } else if (current || node.names().isEmpty() || isUnconfirmedFile(node)) {
      for (Dentry old : index.seen(node, name, info)) {
        if (node.equals(last(old))) {
          doubt(old);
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

  /** Whether a file's names are all in doubt, so that even an outdated answer tells more. */
  private boolean isUnconfirmedFile(RemoteNode node) {
    return !node.isFolder() && node.names().stream().noneMatch(name -> node.equals(last(name)));
  }

  /** A listing does not tell a file's links, but it has at least the names that we see. */
  private void countLinks(RemoteNode node, Dentry seen) {
    int count = 0;
    for (Dentry name : node.names()) {
      Slot<RemoteNode> slot = known(name);
      count += name.equals(seen) || (slot != null && node.equals(slot.node())) ? 1 : 0;
    }
    node.meta().namesSeen(count);
  }

  @CanIgnoreReturnValue
  @GuardedBy("this")
  private boolean store(RemoteNode folder, Slot<RemoteNode> slot, long askedAt) {
    FolderNames<RemoteNode> names = namesIn(folder);
    if (askedAt <= expiredAt || !names.accepts(slot.name(), askedAt)) {
      return false;
    }
    RemoteNode old = names.last(slot.name());
    boolean shownMissing = old == null && names.isCached(slot.name(), env.nanoTime());
    names.put(slot);
    if (old != null && !old.equals(slot.node())) {
      displace(new Dentry(folder, slot.name()), old);
    } else if (shownMissing && slot.node() != null) {
      folder.dropKernelName(slot.name());
    }
    return true;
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
    if (askedAt <= expiredAt || !namesIn(folder).accepts(name.name(), askedAt)) {
      doubt(name);
      return 0;
    }
    long validUntil = validUntil(folder, askedAt);
    namesIn(folder).put(new Slot<>(name.name(), node, env.nanoTime(), validUntil));
    account(folder);
    return validUntil;
  }

  /** Notices name only one path of a folder that has several, so nothing below it is cached. */
  private long validUntil(RemoteNode folder, long askedAt) {
    for (RemoteNode above = folder;
        above.lastName() != null;
        above = requireNonNull(above.lastName()).folder()) {
      if (!above.folder().aliases().isEmpty()) {
        return 0;
      }
    }
    long lifetime = lifetimes.ofName(askedAt);
    return Math.max(lifetime == 0 ? 0 : askedAt + lifetime, leases.coveredUntil(folder, askedAt));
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

  private static Listing.Child child(Slot<RemoteNode> slot) {
    return new Listing.Child(slot.name(), requireNonNull(slot.node()));
  }
}
