package leasefs.redirector.core;

import static java.util.Objects.requireNonNull;

import java.util.List;
import leasefs.cache.FolderNames.Slot;
import leasefs.redirector.Entry;
import leasefs.redirector.Errno;
import leasefs.redirector.Listing;
import leasefs.redirector.ShareException;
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
final class Lookups {
  private static final int RECHECKS = 2;

  private static final int ONE_ENTRY = 4096;

  private final Volume volume;
  private final Tree tree;
  private final Lister lister;

  Lookups(Volume volume) {
    this.volume = volume;
    this.tree = volume.tree;
    this.lister = new Lister(volume);
  }

  @Nullable Entry cached(Place place) {
    Slot<RemoteNode> slot = tree.known(place);
    if (slot == null) {
      return null;
    }
    Entry entry = entry(slot);
    return entry.found() == null || entry.found().attributes().validUntil() > volume.env.nanoTime()
        ? entry
        : null;
  }

  Entry lookup(Call call, Place place) throws ShareException {
    if (Hidden.isHidden(place.name())) {
      return new Entry(null, 0);
    }
    Entry entry = cached(place);
    if (entry != null) {
      volume.counters.requestsSaved.increment();
      return entry;
    }
    Slot<RemoteNode> slot = tree.known(place);
    if (slot == null || slot.node() == null || !slot.node().hasHandle()) {
      entry = listIfItPays(call, place.folder()) ? cached(place) : null;
      if (entry != null) {
        return entry;
      }
      slot = ask(call, place);
      if (slot.node() == null || !slot.node().isCached()) {
        return entry(slot);
      }
    }
    refresh(call, requireNonNull(slot.node()));
    return entry(slot);
  }

  /** The node that an operation on a name is about. The server has the last word anyway. */
  RemoteNode existing(Call call, Place place) throws ShareException {
    RemoteNode node = tree.last(place);
    if (node == null) {
      node = ask(call, place).node();
    }
    if (node == null) {
      throw place.missing();
    }
    return node;
  }

  /** The place of an existing name in its true letter case. */
  Place spelled(Call call, Place place) throws ShareException {
    if (!volume.options.caseBlind()) {
      return place;
    }
    return existing(call, place).places().stream()
        .filter(place::isAliasOf)
        .findFirst()
        .orElse(place);
  }

  Listing list(Call call, RemoteNode folder) throws ShareException {
    Listing listing = tree.listing(folder);
    if (listing == null) {
      return listAnew(call, folder);
    }
    volume.counters.requestsSaved.increment();
    return listing;
  }

  Listing listAnew(Call call, RemoteNode folder) throws ShareException {
    return lister.list(call, folder, Integer.MAX_VALUE);
  }

  /** Makes a node's attributes current. */
  void refresh(Call call, RemoteNode node) throws ShareException {
    if (node.isFresh()) {
      return;
    }
    RemoteFile file = node.fileIfAny();
    if (file != null && file.handles.refresh(call)) {
      return;
    }
    List<Place> places = node.places();
    if (!places.isEmpty() && listIfItPays(call, places.get(0).folder()) && node.isFresh()) {
      return;
    }
    try (Pass paths = volume.usePaths(call, false)) {
      while (!call.retrying(connection -> stat(call, connection, node))) {
        call.check();
      }
    }
  }

  /** Returns false if the node was not at its first place. */
  private boolean stat(Call call, Connection connection, RemoteNode node) throws ShareException {
    Place place = node.isRoot() ? null : node.place();
    String path = place == null ? node.onShare() : place.onShare();
    long askedAt = volume.env.nanoTime();
    Request<FileInfo> query = Requests.info(HandleId.PREVIOUS);
    try {
      new Visit(connection, Create.of(path, Create.Access.ATTRIBUTES), query).finish(call);
      FileInfo info = call.result(query.reply());
      if (node.matches(info)) {
        node.observe(info, askedAt, false, 0);
        return true;
      }
    } catch (StatusException e) {
      if (node.dfsLink) {
        return true;
      }
      if (place == null || !Replies.isMissing(e)) {
        throw e;
      }
    }
    if (place == null) {
      throw node.stale();
    }
    tree.absent(place, node);
    return false;
  }

  private boolean listIfItPays(Call call, RemoteNode folder) throws ShareException {
    if (!tree.missed(folder)) {
      return false;
    }
    int enough;
    synchronized (tree) {
      enough = 2 * folder.folder().knownSize;
    }
    try {
      lister.list(call, folder, enough);
      return true;
    } catch (StatusException notListable) {
      return false;
    }
  }

  /** Asks the server about a name, whatever is cached. */
  Slot<RemoteNode> ask(Call call, Place place) throws ShareException {
    refuseDfsLink(volume, place.folder());
    try (Pass paths = volume.usePaths(call, false)) {
      return call.retrying(
          connection -> {
            long askedAt = volume.env.nanoTime();
            DirEntry entry = find(call, connection, place, RECHECKS);
            Sighting sighting =
                entry == null
                    ? null
                    : Symlinks.classify(volume, call, connection, place.folder(), List.of(entry))
                        .get(0);
            return tree.learn(place, sighting, askedAt);
          });
    } catch (StatusException e) {
      throw place.explain(explain(volume, e, place.onShare()));
    }
  }

  /**
   * Asks two questions at once. Only a search of the folder tells a name's true letter case, and
   * only an open tells its links and a size that does not lag.
   */
  private @Nullable DirEntry find(Call call, Connection connection, Place place, int rechecks)
      throws ShareException {
    Request<List<DirEntry>> search = Requests.list(HandleId.PREVIOUS, place.name(), ONE_ENTRY);
    Request<FileInfo> query = Requests.info(HandleId.PREVIOUS);
    Create folder = Create.of(place.folder().onShare(), Create.Access.READ).folder();
    Visit searching = new Visit(connection, folder, search);
    Visit querying =
        new Visit(connection, Create.of(place.onShare(), Create.Access.ATTRIBUTES), query);
    DirEntry listed = null;
    try {
      if (!place.folder().matches(searching.finish(call).info())) {
        gone(volume, place.folder());
        throw place.folder().stale();
      }
      for (DirEntry entry : call.result(search.reply())) {
        listed = listed == null || entry.name().equals(place.name()) ? entry : listed;
      }
    } catch (StatusException notListable) {
      // A folder may let us pass without letting us list it.
    }
    boolean caseBlind = volume.options.caseBlind();
    if (listed != null
        && !listed.name().equals(place.name())
        && !(caseBlind && place.isAliasOf(new Place(place.folder(), listed.name())))) {
      return null;
    }
    try {
      querying.finish(call);
      return new DirEntry(
          listed == null ? place.name() : listed.name(), call.result(query.reply()));
    } catch (StatusException e) {
      if (listed != null && (listed.info().dfsLink() || !Replies.isMissing(e))) {
        return listed;
      }
      if (listed != null && rechecks > 0 && Replies.is(e, NtStatus.OBJECT_NAME_NOT_FOUND)) {
        // Samba can say so to an open that crosses a rename onto the name, which never was missing.
        return find(call, connection, place, rechecks - 1);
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

  /** Notes that a folder is no longer where we knew it. */
  static void gone(Volume volume, RemoteNode folder) {
    folder.places().forEach(place -> volume.tree.absent(place, folder));
  }

  static void refuseDfsLink(Volume volume, RemoteNode folder) throws ShareException {
    if (folder.dfsLink) {
      throw dfsLink(volume, folder.onShare());
    }
  }

  /** Adds its target to the failure that a DFS link causes. */
  static ShareException explain(Volume volume, StatusException failure, String path) {
    return Replies.is(failure, NtStatus.PATH_NOT_COVERED) ? dfsLink(volume, path) : failure;
  }

  private static ShareException dfsLink(Volume volume, String path) {
    String message = "/" + path + " is a DFS link, which leasefs does not follow";
    try {
      message += "; mount its target, " + volume.link.latest().referral(path);
    } catch (ShareException e) {
      message += "; its target is unknown: " + e.getMessage();
    }
    return new ShareException(Errno.EREMOTE, message);
  }
}
