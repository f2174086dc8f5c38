package leasefs.redirector.core;

import java.io.IOException;
import java.nio.file.Path;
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
import leasefs.redirector.env.Env;
import leasefs.redirector.journal.SavedData;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import leasefs.redirector.wire.ServerInfo;
import org.jspecify.annotations.Nullable;

/** A {@link Share} on an SMB server. */
public final class Redirector implements Share {
  private final Volume volume;
  private final Lifecycle lifecycle;
  private final Lookups lookups;
  private final SecondTries secondTries;
  private final Creation creation;
  private final Removal removal;
  private final Renaming renaming;
  private final Properties properties;

  private Redirector(Env env, ConnectOptions connect, ShareOptions options) {
    volume = new Volume(env, connect, options);
    lifecycle = new Lifecycle(volume);
    lookups = new Lookups(volume);
    Opens opens = new Opens(volume);
    secondTries = new SecondTries(volume, lookups, opens);
    creation = new Creation(volume, lookups, opens);
    removal = new Removal(volume);
    renaming = new Renaming(volume, lookups, removal);
    properties = new Properties(volume, opens);
  }

  /** Connects to a share, and delivers what a killed mount of it left in the journal. */
  public static Share connect(Env env, ConnectOptions connect, ShareOptions options)
      throws ShareException {
    Redirector share = new Redirector(env, connect, options);
    share.lifecycle.connect();
    share.lifecycle.start();
    return share;
  }

  /**
   * Delivers saved data, and then discards it.
   *
   * @param force write it even if the remote file has changed or is gone
   */
  public static void retry(ConnectOptions connect, SavedData data, boolean force)
      throws IOException {
    // The state folder is not used: nothing here is journalled or saved.
    Redirector share = new Redirector(Env.SYSTEM, connect, ShareOptions.defaults(Path.of("")));
    share.lifecycle.connect();
    try {
      String obstacle = Delivery.deliver(share.volume, data, force);
      if (obstacle != null) {
        throw new ShareException(Errno.EIO, "cannot deliver " + data.path() + ": " + obstacle);
      }
    } finally {
      share.lifecycle.disconnect();
    }
    data.discard();
  }

  @Override
  public void listen(CacheListener listener) {
    volume.listener = listener;
  }

  @Override
  public Node root() {
    return volume.tree.root;
  }

  @Override
  public Entry lookup(Node folder, String name) throws ShareException {
    return secondTries.lookup(call(), Place.of(folder, name));
  }

  @Override
  public @Nullable Entry cached(Node folder, String name) {
    return lookups.cached(new Place((RemoteNode) folder, name));
  }

  @Override
  public Listing list(Node folder) throws ShareException {
    return lookups.list(call(), Place.asFolder(folder));
  }

  @Override
  public long listingVersion(Node folder) {
    return volume.tree.listingVersion((RemoteNode) folder);
  }

  @Override
  public Attributes attributes(Node node) throws ShareException {
    lookups.refresh(call(), (RemoteNode) node);
    return ((RemoteNode) node).snapshot();
  }

  @Override
  public Attributes change(Node node, Changes changes) throws ShareException {
    properties.change(changing(), (RemoteNode) node, changes);
    return ((RemoteNode) node).snapshot();
  }

  @Override
  public OpenFile open(Node file, OpenMode mode) throws ShareException {
    return secondTries.open(
        mode.write() || mode.truncate() ? changing() : call(), (RemoteNode) file, mode);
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
    if (symlink.kind() != Node.Kind.SYMLINK) {
      throw new ShareException(Errno.EINVAL, symlink.path() + " is not a symbolic link");
    }
    return Symlinks.read(volume, call(), (RemoteNode) symlink);
  }

  @Override
  public Entry link(Node file, Node folder, String name) throws ShareException {
    return creation.link(changing(), (RemoteNode) file, fresh(folder, name));
  }

  @Override
  public void unlink(Node folder, String name) throws ShareException {
    Call call = changing();
    Place place = Place.of(folder, name);
    removal.file(call, lookups.spelled(call, place), lookups.existing(call, place));
  }

  @Override
  public void removeFolder(Node folder, String name) throws ShareException {
    Call call = changing();
    Place place = Place.of(folder, name);
    removal.folder(call, lookups.spelled(call, place), lookups.existing(call, place));
  }

  @Override
  public void rename(Node folder, String name, Node newFolder, String newName, boolean replace)
      throws ShareException {
    Call call = changing();
    Place from = lookups.spelled(call, Place.of(folder, name));
    renaming.rename(call, from, fresh(newFolder, newName), replace);
  }

  @Override
  public List<String> xattrNames(Node node) throws ShareException {
    return properties.xattrNames(call(), (RemoteNode) node);
  }

  @Override
  public byte[] xattr(Node node, String name) throws ShareException {
    return properties.xattr(call(), (RemoteNode) node, name);
  }

  @Override
  public void setXattr(Node node, String name, byte[] value, XattrMode mode) throws ShareException {
    properties.setXattr(changing(), (RemoteNode) node, name, value, mode);
  }

  @Override
  public void removeXattr(Node node, String name) throws ShareException {
    properties.removeXattr(changing(), (RemoteNode) node, name);
  }

  @Override
  public Space space() throws ShareException {
    Call call = call();
    return call.retrying(
        connection -> {
          Request<Space> query = Requests.space(HandleId.PREVIOUS);
          new Visit(connection, Create.of(volume.onShare(""), Create.Access.ATTRIBUTES), query)
              .finish(call);
          return call.result(query.reply());
        });
  }

  @Override
  public Status status() {
    List<Status.File> files = new ArrayList<>(volume.folderLeases.describe());
    volume.files.forEach(
        file -> {
          if (file.handle() != null || !file.opens.isEmpty() || file.writeBack.isPending()) {
            files.add(file.describe());
          }
        });
    files.sort(Comparator.comparing(Status.File::path));
    ServerInfo server = volume.link.latest().info();
    Counters counters = volume.counters;
    return new Status(
        volume.connect.address(),
        server.dialect(),
        server.protection(),
        volume.link.isUp(),
        volume.watch.isOn(),
        volume.link.reconnects(),
        volume.link.requests(),
        counters.requestsSaved.sum(),
        counters.readHits.sum(),
        counters.readMisses.sum(),
        counters.breaks.sum(),
        volume.store.usedBytes(),
        files.stream().mapToLong(Status.File::dirtyBytes).sum(),
        files);
  }

  @Override
  public Trace trace() {
    return volume.trace;
  }

  @Override
  public void sync() throws ShareException {
    lifecycle.sync();
  }

  @Override
  public void close() throws ShareException {
    lifecycle.stop();
  }

  private Call call() {
    return Call.of(volume);
  }

  private Call changing() throws ShareException {
    if (volume.options.readOnly() || volume.closing) {
      throw new ShareException(
          Errno.EROFS,
          "the share is " + (volume.closing ? "being unmounted" : "mounted read-only"));
    }
    return call();
  }

  /** A place for a new name. */
  private static Place fresh(Node folder, String name) throws ShareException {
    if (Hidden.isHidden(name)) {
      throw new ShareException(Errno.EINVAL, name + " is a name that leasefs reserves");
    }
    return Place.of(folder, name);
  }
}
