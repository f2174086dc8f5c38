package leasefs.redirector.names;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.List;
import leasefs.cache.FolderNames.Slot;
import leasefs.redirector.Entry;
import leasefs.redirector.Errno;
import leasefs.redirector.Listing;
import leasefs.redirector.ShareException;
import leasefs.redirector.env.Env;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Compound;
import leasefs.redirector.session.Naming;
import leasefs.redirector.session.Permit;
import leasefs.redirector.session.Replies;
import leasefs.redirector.session.Session;
import leasefs.redirector.session.Telemetry;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.DirEntry;
import leasefs.redirector.wire.FileInfo;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.NtStatus;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import leasefs.redirector.wire.StatusException;
import org.jspecify.annotations.Nullable;

/** Answers questions about names and attributes, from the cache where it may. */
public record Lookups(
    Env env,
    Session session,
    Telemetry telemetry,
    boolean caseBlind,
    Tree tree,
    NameCache cache,
    PathLock paths,
    Lister lister,
    Symlinks symlinks) {
  private static final int RECHECKS = 2;
  private static final int RACES = 32;
  private static final int ONE_ENTRY = 4096;

  public @Nullable Entry cached(Dentry name) {
    Slot<RemoteNode> slot = cache.known(name);
    Entry entry =
        slot == null || (slot.node() == null && DeviceNames.isDevice(name.name()))
            ? null
            : entry(slot);
    Entry.Found found = entry == null ? null : entry.found();
    return found == null || found.attributes().validUntil() > env.nanoTime() ? entry : null;
  }

  /** Starts again if what it found is replaced before its attributes are in. */
  @CanIgnoreReturnValue
  public Entry lookup(Call call, Dentry name) throws ShareException {
    for (int races = 1; ; races++) {
      try {
        return lookupOnce(call, name);
      } catch (ShareException e) {
        if (e.errno() != Errno.ESTALE || races == RACES || !name.folder().hasPath()) {
          throw e;
        }
      }
    }
  }

  private Entry lookupOnce(Call call, Dentry name) throws ShareException {
    if (Naming.isSilly(name.name())) {
      return new Entry(null, 0);
    }
    Entry entry = cached(name);
    if (entry != null) {
      telemetry.requestsSaved().increment();
      return entry;
    }
    Slot<RemoteNode> slot = cache.known(name);
    if (slot == null || slot.node() == null || !slot.node().hasHandle()) {
      entry = listIfItPays(call, name.folder()) ? cached(name) : null;
      if (entry != null) {
        return entry;
      }
      slot = ask(call, name);
      if (slot.node() != null && slot.node().isFolder() && !slot.node().hasPath()) {
        // The answer was outdated.
        throw slot.node().stale();
      }
      if (slot.node() == null || !slot.node().isCached()) {
        return entry(slot);
      }
    }
    refresh(call, requireNonNull(slot.node()));
    return entry(slot);
  }

  /** The node that an operation on a name is about. The server has the last word anyway. */
  public RemoteNode existing(Call call, Dentry name) throws ShareException {
    RemoteNode node = cache.last(name);
    node = node != null ? node : ask(call, name).node();
    if (node == null) {
      throw new ShareException(Errno.ENOENT, name.path() + " does not exist");
    }
    return node;
  }

  /** Why a name can be neither made nor used. */
  public ShareException whyTaken(Call call, Dentry name) throws ShareException {

    boolean otherCase = call.retrying(connection -> isTakenInOtherCase(call, connection, name));
    return otherCase
        ? new ShareException(Errno.EEXIST, name.path() + " exists in another letter case")
        : new ShareException(
            Errno.EBUSY, name.path() + " is being deleted or replaced by another client");
  }

  private static boolean isTakenInOtherCase(Call call, Connection connection, Dentry name)
      throws ShareException {
    Request<List<DirEntry>> search = Requests.list(HandleId.PREVIOUS, name.name(), ONE_ENTRY);
    Compound.send(
            connection, Create.of(name.folder().onShare(), Create.Access.READ).folder(), search)
        .finish(call);
    return call.result(search).stream().anyMatch(entry -> !entry.name().equals(name.name()));
  }

  /** An existing name in its true letter case. */
  public Dentry spelled(Call call, Dentry name) throws ShareException {
    List<Dentry> names = caseBlind ? existing(call, name).names() : List.of();
    return names.stream().filter(name::isAliasOf).findFirst().orElse(name);
  }

  public Listing list(Call call, RemoteNode folder) throws ShareException {
    Listing listing = cache.listing(folder);
    telemetry.requestsSaved().add(listing == null ? 0 : 1);
    return listing == null ? lister.list(call, folder, Integer.MAX_VALUE) : listing;
  }

  /** Makes a node's attributes current. */
  public void refresh(Call call, RemoteNode node) throws ShareException {
    if (node.isFresh() || node.file().refresh(call)) {
      return;
    }
    List<Dentry> names = node.names();
    if (names.isEmpty() || !listIfItPays(call, names.get(0).folder()) || !node.isFresh()) {
      stat(call, node);
    }
  }

  /**
   * For a call that came by a path. The kernel can still show a name that the node has lost, and a
   * handle would reach its file all the same.
   */
  public void requireName(Call call, RemoteNode node) throws ShareException {
    if (node.isHeld() && cache.isUnconfirmed(node)) {
      stat(call, node);
    }
  }

  /** Asks for a node's attributes by name, whatever is cached. */
  public void stat(Call call, RemoteNode node) throws ShareException {
    try (Permit held = paths.share(call)) {
      while (!call.retrying(connection -> stat(call, connection, node))) {
        call.check();
      }
    }
  }

  /** Returns false if the node has lost its first name. */
  private boolean stat(Call call, Connection connection, RemoteNode node) throws ShareException {
    Dentry name = node.isRoot() ? null : node.name();
    String path = name == null ? node.onShare() : name.onShare();
    long askedAt = call.now();
    Request<FileInfo> query = Requests.info(HandleId.PREVIOUS);
    try {
      Compound.send(connection, Create.of(path, Create.Access.ATTRIBUTES), query).finish(call);
      if (node.isShownBy(call.result(query))) {
        node.observeByName(call.result(query), askedAt, 0);
        return true;
      }
    } catch (StatusException e) {
      if (node.isDfsLink()) {
        return true;
      }
      if (name == null || !Replies.isMissing(e)) {
        throw e;
      }
    }
    if (name == null) {
      throw node.stale();
    }
    tree.absent(name, node);
    return false;
  }

  private boolean listIfItPays(Call call, RemoteNode folder) throws ShareException {
    int enough = cache.missed(folder);
    try {
      if (enough >= 0) {
        lister.list(call, folder, enough);
      }
      return enough >= 0;
    } catch (StatusException notListable) {
      return false;
    }
  }

  /** Asks the server about a name, whatever is cached. */
  @CanIgnoreReturnValue
  public Slot<RemoteNode> ask(Call call, Dentry name) throws ShareException {
    DfsLinks.refuse(session, name.folder());
    try (Permit held = paths.share(call)) {
      return call.retrying(
          connection -> {
            long askedAt = call.now();
            DirEntry entry = find(call, connection, name, RECHECKS);
            FoundName found =
                entry == null
                    ? null
                    : symlinks.classify(call, connection, name.folder(), List.of(entry)).get(0);
            return tree.learn(name, found, askedAt);
          });
    } catch (StatusException e) {
      throw name.explain(DfsLinks.explain(session, e, name.onShare()));
    }
  }

  /**
   * Asks two questions at once. Only a search of the folder tells a name's true letter case, and
   * only an open tells its links and a size that does not lag.
   */
  private @Nullable DirEntry find(Call call, Connection connection, Dentry name, int rechecks)
      throws ShareException {
    RemoteNode folder = name.folder();
    Request<List<DirEntry>> search = Requests.list(HandleId.PREVIOUS, name.name(), ONE_ENTRY);
    Request<FileInfo> query = Requests.info(HandleId.PREVIOUS);
    Compound searching =
        Compound.send(connection, Create.of(folder.onShare(), Create.Access.READ).folder(), search);
    Compound querying =
        Compound.send(connection, Create.of(name.onShare(), Create.Access.ATTRIBUTES), query);
    DirEntry listed = null;
    try {
      if (!folder.isShownBy(searching.finish(call).info())) {
        tree.gone(folder);
        throw folder.stale();
      }
      for (DirEntry entry : call.result(search)) {
        listed = listed == null || entry.name().equals(name.name()) ? entry : listed;
      }
    } catch (StatusException notListable) {
      // A folder may let us pass without letting us list it.
    }
    if (listed != null && DeviceNames.isDevice(name.name()) && listed.name().indexOf('~') >= 0) {
      listed = new DirEntry(name.name(), listed.info());
    }
    if (listed != null
        && !listed.name().equals(name.name())
        && !(caseBlind && name.isAliasOf(new Dentry(folder, listed.name())))) {
      return null;
    }
    try {
      querying.finish(call);
      return new DirEntry(listed == null ? name.name() : listed.name(), call.result(query));
    } catch (StatusException e) {
      if (listed != null && (listed.info().dfsLink() || !Replies.isMissing(e))) {
        return listed;
      }
      if (listed != null && rechecks > 0 && Replies.is(e, NtStatus.OBJECT_NAME_NOT_FOUND)) {
        // Samba can say so to an open that crosses a rename onto the name, which never was missing.
        return find(call, connection, name, rechecks - 1);
      }
      if (Replies.is(e, NtStatus.OBJECT_PATH_NOT_FOUND)) {
        // The folder was away, so this says nothing of what it holds if it comes back.
        cache.expire(folder);
      }
      if (Replies.isMissing(e)) {
        return null;
      }
      throw e;
    }
  }

  private static Entry entry(Slot<RemoteNode> slot) {
    RemoteNode node = slot.node();
    return new Entry(node == null ? null : node.found(), slot.validUntil());
  }
}
