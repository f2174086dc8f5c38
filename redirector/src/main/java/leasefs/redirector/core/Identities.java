package leasefs.redirector.core;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import leasefs.redirector.wire.FileInfo;
import org.jspecify.annotations.Nullable;

/**
 * Keeps one node for one remote file, whatever its names, although servers reuse the id of a
 * deleted file at once. Guarded by the tree's monitor.
 */
final class Identities {
  private final Volume volume;
  private final Map<Long, RemoteNode> byFileId;
  private final Map<Place, RemoteNode> folders;

  Identities(Volume volume) {
    this.volume = volume;
    byFileId = volume.env.weakValues();
    folders = volume.env.weakValues();
  }

  @Nullable RemoteNode byFileId(long fileId) {
    return byFileId.get(fileId);
  }

  @Nullable RemoteNode folderAt(Place place) {
    return folders.get(place);
  }

  /** The node that a sighting shows, if there is one. {@code last} is what the name stood for. */
  @Nullable RemoteNode recognize(Place place, Sighting sighting, @Nullable RemoteNode last) {
    FileInfo info = sighting.info();
    RemoteNode here = last == null && info.folder() ? folderAt(place) : last;
    if (here != null && here.kind() == sighting.kind() && here.matches(info)) {
      return here;
    }
    RemoteNode node = byFileId(info.fileId());
    if (node == null || node.kind() != sighting.kind() || place.folder().isWithin(node)) {
      return null;
    }
    synchronized (node) {
      // An id cannot be reused while we hold the file open.
      boolean same =
          node.places().contains(place) || node.hasHandle() || node.meta.created == info.created();
      return same ? node : null;
    }
  }

  RemoteNode create(Sighting sighting) {
    RemoteNode node = new RemoteNode(volume, sighting.kind());
    node.fileId = sighting.info().fileId();
    node.dfsLink = sighting.info().dfsLink();
    return node;
  }

  /** Notes that a node is at a place, and returns the places that it has therefore left. */
  List<Place> seen(RemoteNode node, Place place, FileInfo info) {
    List<Place> left = new ArrayList<>();
    if (node.isFolder() || info.links() == 1) {
      left.addAll(node.places());
      left.remove(place);
      left.forEach(old -> leave(node, old));
    }
    add(node, place);
    return left;
  }

  void add(RemoteNode node, Place place) {
    if (node.places().contains(place)) {
      return;
    }
    List<Place> places = new ArrayList<>(node.places());
    // A lease is tied to the name that it was asked for under.
    places.add(node.hasHandle() ? places.size() : 0, place);
    node.setPlaces(places);
    register(node, place);
  }

  void move(RemoteNode node, Place from, Place to) {
    List<Place> places = new ArrayList<>(node.places());
    int index = places.indexOf(from);
    leave(node, from);
    places.remove(from);
    places.remove(to);
    places.add(Math.min(Math.max(index, 0), places.size()), to);
    node.setPlaces(places);
    register(node, to);
  }

  void leave(RemoteNode node, Place place) {
    node.setPlaces(node.places().stream().filter(other -> !other.equals(place)).toList());
    folders.remove(place, node);
  }

  /** Notes that we removed a node's last known name. Its id is free unless it has others. */
  void retire(RemoteNode node) {
    byFileId.remove(node.fileId, node);
  }

  private void register(RemoteNode node, Place place) {
    if (node.fileId != 0) {
      byFileId.put(node.fileId, node);
    }
    RemoteNode old = node.isFolder() ? folders.put(place, node) : null;
    if (old != null && !old.equals(node)) {
      old.setPlaces(List.of());
    }
  }
}
