package leasefs.redirector.mount;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import leasefs.redirector.Attributes;
import leasefs.redirector.CacheListener;
import leasefs.redirector.Changes;
import leasefs.redirector.ConnectOptions;
import leasefs.redirector.Entry;
import leasefs.redirector.Errno;
import leasefs.redirector.Listing;
import leasefs.redirector.Node;
import leasefs.redirector.OpenFile;
import leasefs.redirector.OpenMode;
import leasefs.redirector.Share;
import leasefs.redirector.ShareException;
import leasefs.redirector.ShareOptions;
import leasefs.redirector.Space;
import leasefs.redirector.Status;
import leasefs.redirector.Trace;
import leasefs.redirector.data.CacheMemory;
import leasefs.redirector.data.Delivery;
import leasefs.redirector.env.Env;
import leasefs.redirector.env.Workers;
import leasefs.redirector.file.ActiveFiles;
import leasefs.redirector.file.RemoteFiles;
import leasefs.redirector.handle.BreakRouter;
import leasefs.redirector.journal.Journal;
import leasefs.redirector.journal.SavedData;
import leasefs.redirector.names.ByName;
import leasefs.redirector.names.Dentry;
import leasefs.redirector.names.DirectoryLeases;
import leasefs.redirector.names.ExpectedNotices;
import leasefs.redirector.names.Lifetimes;
import leasefs.redirector.names.Lister;
import leasefs.redirector.names.Lookups;
import leasefs.redirector.names.NameCache;
import leasefs.redirector.names.NameEdits;
import leasefs.redirector.names.Notices;
import leasefs.redirector.names.PathLock;
import leasefs.redirector.names.RemoteNode;
import leasefs.redirector.names.Symlinks;
import leasefs.redirector.names.Tree;
import leasefs.redirector.names.Watch;
import leasefs.redirector.ops.AttributeChanges;
import leasefs.redirector.ops.Creation;
import leasefs.redirector.ops.Opens;
import leasefs.redirector.ops.Removal;
import leasefs.redirector.ops.Renaming;
import leasefs.redirector.ops.Scan;
import leasefs.redirector.ops.Syncing;
import leasefs.redirector.ops.Xattrs;
import leasefs.redirector.session.CachePolicy;
import leasefs.redirector.session.CachingTrust;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Closes;
import leasefs.redirector.session.Naming;
import leasefs.redirector.session.Permit;
import leasefs.redirector.session.Session;
import leasefs.redirector.session.Telemetry;
import leasefs.redirector.wire.FileInfo;
import leasefs.redirector.wire.ServerInfo;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A {@link Share} on an SMB server. It builds the parts, and hands each call to one of them. */
public final class Redirector implements Share {
  private static final Logger LOG = LoggerFactory.getLogger(Redirector.class);
  private static final Duration SWEEP = Duration.ofSeconds(1);

  private final Workers workers;
  private final ShareOptions options;
  private final Telemetry telemetry = new Telemetry();
  private final Session session;
  private final CachePolicy policy;
  private final Journal journal;
  private final Lifetimes lifetimes;
  private final DirectoryLeases leases;
  private final NameCache names;
  private final Tree tree;
  private final Symlinks symlinks;
  private final Lookups lookups;
  private final Watch watch;
  private final ActiveFiles active;
  private final CacheMemory memory;
  private final Opens opens;
  private final Creation creation;
  private final Removal removal;
  private final Renaming renaming;
  private final AttributeChanges attributes;
  private final Xattrs xattrs;
  private final Syncing syncing;
  private final SessionEvents events;
  private volatile CacheListener kernel = CacheListener.NONE;

  private Redirector(Env env, ConnectOptions connect, ShareOptions options) {
    this.options = options;
    workers = env.newWorkers();
    session = new Session(env, connect, telemetry.trace());
    Closes closes = new Closes();
    CachingTrust trust = new CachingTrust(env, closes);
    policy = new CachePolicy(options, trust);
    journal = new Journal(env, options.stateFolder(), connect.address());
    PathLock paths = new PathLock();
    ExpectedNotices own = new ExpectedNotices(env);
    lifetimes = new Lifetimes(policy, options);
    leases = new DirectoryLeases(env, workers, closes, options, this::leaseGivenUp);
    names = new NameCache(env, session, options, lifetimes, leases);
    String rootPath = connect.address().folder();
    tree = new Tree(env, rootPath, options.caseBlind(), lifetimes, names, () -> kernel);
    symlinks = new Symlinks(tree, paths);
    Lister lister =
        new Lister(env, session, closes, options, policy, tree, paths, leases, symlinks);
    lookups =
        new Lookups(
            env, session, telemetry, options.caseBlind(), tree, names, paths, lister, symlinks);
    Notices notices = new Notices(env, session, workers, telemetry, tree, names, lookups, own);
    watch = new Watch(env, session, workers, closes, lifetimes, tree, notices);
    ByName byName = new ByName(env, closes, tree, paths, leases);
    NameEdits changes = new NameEdits(closes, lifetimes, tree, names, own, byName);

    BreakRouter router = new BreakRouter();
    active = new ActiveFiles(env, workers, options);
    memory = new CacheMemory(options.cacheSize(), active::makeRoom);
    RemoteFiles files =
        new RemoteFiles(
            env, workers, session, closes, telemetry, options, policy, journal, memory, tree,
            leases, byName, changes, router, active);

    Scan scan = new Scan(session, policy, names, paths, files, active);
    opens =
        new Opens(
            env,
            session,
            telemetry,
            journal,
            options.lazyClose(),
            tree,
            paths,
            lookups,
            files,
            scan);
    creation = new Creation(env, session, tree, paths, lookups, changes, files, opens);
    removal = new Removal(env, tree, paths, leases, lookups, changes, files);
    renaming =
        new Renaming(
            env, session, workers, policy, tree, names, paths, leases, lookups, byName, changes,
            files, active, removal);
    attributes = new AttributeChanges(env, telemetry, lookups, byName, files, opens);
    xattrs = new Xattrs(byName);
    syncing = new Syncing(session, closes, tree, leases, watch, active);
    events =
        new SessionEvents(
            session,
            workers,
            closes,
            telemetry,
            journal,
            tree,
            leases,
            trust,
            router,
            active,
            watch::start);
  }

  /** Connects to a share, and delivers what a killed mount of it left in the journal. */
  public static Share connect(Env env, ConnectOptions connect, ShareOptions options)
      throws ShareException {
    Redirector share = new Redirector(env, connect, options);
    long askedAt = env.nanoTime();
    FileInfo root = MountedFolder.open(share.session, share.events);
    share.tree.root().identified(root);
    share.tree.root().adopt(root, askedAt, 0);
    try {
      if (!share.isReadOnly()) {
        share.journal.replay(data -> Delivery.deliver(share.call(), data, false));
      }
    } catch (IOException e) {
      share.disconnect();
      throw new ShareException(
          Errno.EIO, "cannot deliver the journal of an earlier mount: " + e.getMessage());
    }
    share.checkGrants();
    share.watch.start();
    share.workers.after(SWEEP, share::sweep);
    return share;
  }

  /**
   * Delivers saved data, and then discards it.
   *
   * @param force write it even if the remote file has changed or is gone
   */
  public static void retry(ConnectOptions connect, SavedData data, boolean force)
      throws IOException {
    Session session = MountedFolder.openBare(connect);
    try (Permit connected = session::close) {
      String obstacle = Delivery.deliver(session.call(), data, force);
      if (obstacle != null) {
        throw new ShareException(Errno.EIO, "cannot deliver " + data.path() + ": " + obstacle);
      }
    }
    data.discard();
  }

  @Override
  public void listen(CacheListener listener) {
    kernel = listener;
  }

  @Override
  public Node root() {
    return tree.root();
  }

  @Override
  public Entry lookup(Node folder, String name) throws ShareException {
    return lookups.lookup(call(), Dentry.of(folder, name));
  }

  @Override
  public @Nullable Entry cached(Node folder, String name) {
    return lookups.cached(new Dentry((RemoteNode) folder, name));
  }

  @Override
  public Listing list(Node folder) throws ShareException {
    return lookups.list(call(), Dentry.asFolder(folder));
  }

  @Override
  public long listingVersion(Node folder) {
    return names.listingVersion((RemoteNode) folder);
  }

  @Override
  public Attributes attributes(Node node) throws ShareException {
    lookups.refresh(call(), (RemoteNode) node);
    return ((RemoteNode) node).snapshot();
  }

  @Override
  public Attributes change(Node node, Changes changes) throws ShareException {
    attributes.change(changing(), (RemoteNode) node, changes);
    return ((RemoteNode) node).snapshot();
  }

  @Override
  public OpenFile open(Node file, OpenMode mode) throws ShareException {
    return opens.open(
        mode.write() || mode.truncate() ? changing() : call(), (RemoteNode) file, mode);
  }

  @Override
  public OpenFile open(Node folder, String name, OpenMode mode) throws ShareException {
    return opens.open(mode.write() ? changing() : call(), Dentry.of(folder, name), mode.write());
  }

  @Override
  public OpenFile create(
      Node folder, String name, OpenMode mode, boolean exclusive, boolean readOnly)
      throws ShareException {
    return creation.file(changing(), fresh(folder, name), mode, exclusive, readOnly);
  }

  @Override
  public Entry makeFolder(Node folder, String name) throws ShareException {
    return creation.folder(changing(), fresh(folder, name));
  }

  @Override
  public Entry makeSymlink(Node folder, String name, byte[] target) throws ShareException {
    return creation.symlink(changing(), fresh(folder, name), target);
  }

  @Override
  public byte[] readSymlink(Node symlink) throws ShareException {
    return symlinks.read(call(), (RemoteNode) symlink);
  }

  @Override
  public Entry link(Node file, Node folder, String name) throws ShareException {
    return creation.link(changing(), (RemoteNode) file, fresh(folder, name));
  }

  @Override
  public void unlink(Node folder, String name) throws ShareException {
    removal.file(changing(), Dentry.of(folder, name));
  }

  @Override
  public void removeFolder(Node folder, String name) throws ShareException {
    removal.folder(changing(), Dentry.of(folder, name));
  }

  @Override
  public void rename(Node folder, String name, Node newFolder, String newName, boolean replace)
      throws ShareException {
    renaming.rename(changing(), Dentry.of(folder, name), fresh(newFolder, newName), replace);
  }

  @Override
  public List<String> xattrNames(Node node) throws ShareException {
    return xattrs.names(call(), (RemoteNode) node);
  }

  @Override
  public byte[] xattr(Node node, String name) throws ShareException {
    return xattrs.get(call(), (RemoteNode) node, name);
  }

  @Override
  public void setXattr(Node node, String name, byte[] value, XattrMode mode) throws ShareException {
    xattrs.set(changing(), (RemoteNode) node, name, value, mode);
  }

  @Override
  public void removeXattr(Node node, String name) throws ShareException {
    xattrs.remove(changing(), (RemoteNode) node, name);
  }

  @Override
  public Space space() throws ShareException {
    return MountedFolder.space(session);
  }

  @Override
  public boolean isReadOnly() {
    return options.readOnly() || session.latest().info().readOnly();
  }

  @Override
  public boolean isLoginRefused() {
    return session.isLoginRefused();
  }

  @Override
  public Status status() {
    List<Status.File> files = new ArrayList<>(leases.describe());
    active.all().stream()
        .filter(file -> file.lease() != null || file.isOpen() || file.isPending())
        .forEach(file -> files.add(file.describe()));
    files.sort(Comparator.comparing(Status.File::path));
    ServerInfo server = session.latest().info();
    boolean up = session.isUp();
    return new Status(
        session.options().address(),
        server.dialect(),
        server.protection(),
        up,
        up ? "" : session.trouble(),
        session.isLoginRefused(),
        lifetimes.isWatched(),
        session.reconnects(),
        session.requests(),
        telemetry.requestsSaved().sum(),
        telemetry.readHits().sum(),
        telemetry.readMisses().sum(),
        telemetry.breaks().sum(),
        memory.store().usedBytes(),
        files.stream().mapToLong(Status.File::dirtyBytes).sum(),
        files);
  }

  @Override
  public Trace trace() {
    return telemetry.trace();
  }

  @Override
  public void sync() throws ShareException {
    syncing.sync();
  }

  @Override
  public void close() throws ShareException {
    if (session.beginUnmount()) {
      try (Permit connected = this::disconnect) {
        syncing.unmount();
      }
    }
  }

  private void checkGrants() {
    try {
      if (!isReadOnly()) {
        policy.check(
            call(), session.latest(), session.options().address().folder(), /* scratch= */ true);
      }
    } catch (ShareException e) {
      LOG.debug("the server's grants are left for the first open to check: {}", e.errno());
    }
  }

  private void sweep() {
    workers.after(SWEEP, this::sweep);
    active.sweep();
    leases.sweep();
    watch.sweep();
    names.sweep();
  }

  private void leaseGivenUp(RemoteNode folder) {
    telemetry.trace(folder, "give up the directory lease of");
    names.expire(folder);
  }

  private void disconnect() {
    session.close();
    workers.stop();
    try {
      journal.close();
    } catch (IOException e) {
      LOG.warn("cannot close the journal: {}", e.toString());
    }
  }

  private Call call() {
    return session.call();
  }

  private Call changing() throws ShareException {
    if (isReadOnly() || session.isUnmounting()) {
      String why = session.isUnmounting() ? "being unmounted" : "read-only";
      throw new ShareException(Errno.EROFS, "the share is " + why);
    }
    return call();
  }

  /** For a new name. */
  private static Dentry fresh(Node folder, String name) throws ShareException {
    if (Naming.isSilly(name)) {
      throw new ShareException(Errno.EINVAL, name + " is a name that leasefs reserves");
    }
    return Dentry.of(folder, name);
  }
}
