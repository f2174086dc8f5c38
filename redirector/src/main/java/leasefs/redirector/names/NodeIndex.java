package leasefs.redirector.names;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import leasefs.redirector.env.Env;
import leasefs.redirector.state.Identity;
import leasefs.redirector.wire.FileInfo;
import org.jspecify.annotations.Nullable;

/** Keeps one node for one remote file, whatever its names. Its owner must serialize calls. */
final class NodeIndex {
  private final Map<Long, RemoteNode> byFileId;
  private final Map<Dentry, RemoteNode> folders;

  NodeIndex(Env env) {
    byFileId = env.weakValues();
    folders = env.weakValues();
  }

  @Nullable RemoteNode byFileId(long fileId) {
    return byFileId.get(fileId);
  }

  @Nullable RemoteNode folderAt(Dentry name) {
    return folders.get(name);
  }

  /** The node that the server shows, if there is one. {@code last} is what the name stood for. */
  @Nullable RemoteNode recognize(Dentry name, FoundName found, @Nullable RemoteNode last) {
    FileInfo info = found.info();
    RemoteNode here = last == null && info.folder() ? folderAt(name) : last;
    if (here != null && here.kind() == found.kind() && here.isShownBy(info)) {
      return here;
    }
    for (RemoteNode node : namesakes(info.fileId())) {
      // A folder that still has its name has not moved here: the server shows it twice.
      boolean free = !node.isFolder() || (!node.hasPath() && !name.folder().isWithin(node));
      if (node.kind() == found.kind() && free && isShownAt(node, name, info)) {
        return node;
      }
    }
    return null;
  }

  /** The nodes that have a file id. A link on the server can give a folder several. */
  List<RemoteNode> namesakes(long fileId) {
    RemoteNode node = byFileId(fileId);
    List<RemoteNode> aliases =
        node != null && node.isFolder() ? node.folder().aliases() : List.of();
    return node == null || !aliases.isEmpty() ? aliases : List.of(node);
  }

  /** Ties a new folder to those that have its id under other names. */
  void addAlias(RemoteNode folder) {
    List<RemoteNode> all = new ArrayList<>(namesakes(folder.fileId()));
    all.removeIf(other -> !other.isFolder() || !other.hasPath());
    all.add(folder);
    tie(all);
  }

  private static void tie(List<RemoteNode> all) {
    all.forEach(alias -> alias.folder().aliased(all.size() > 1 ? all : List.of()));
  }

  private static boolean isShownAt(RemoteNode node, Dentry name, FileInfo info) {
    if (node.names().contains(name)) {
      return node.isShownBy(info);
    }
    return (node.isFolder() && node.folder().isBeingRenamed())
        || node.identity().compareElsewhere(info) == Identity.Match.SAME;
  }

  /** Notes that a node has a name, and returns the names that it has therefore lost. */
  List<Dentry> seen(RemoteNode node, Dentry name, FileInfo info) {
    List<Dentry> lost = new ArrayList<>();
    // The names of an open file are checked on the server, since a link there does not count.
    if (node.isFolder() || (info.links() == 1 && !node.isHeld())) {
      lost.addAll(node.names());
      lost.remove(name);
      lost.forEach(old -> remove(node, old));
    }
    add(node, name);
    return lost;
  }

  void add(RemoteNode node, Dentry name) {
    if (!node.names().contains(name)) {
      List<Dentry> names = new ArrayList<>(node.names());
      // A lease is tied to the name that it was asked for under.
      names.add(node.hasHandle() ? names.size() : 0, name);
      node.renamed(names);
      register(node, name);
    }
  }

  void move(RemoteNode node, Dentry from, Dentry to) {
    List<Dentry> names = new ArrayList<>(node.names());
    int index = names.indexOf(from);
    folders.remove(from, node);
    names.removeAll(List.of(from, to));
    names.add(Math.min(Math.max(index, 0), names.size()), to);
    node.renamed(names);
    register(node, to);
  }

  void remove(RemoteNode node, Dentry name) {
    node.renamed(node.names().stream().filter(other -> !other.equals(name)).toList());
    folders.remove(name, node);
  }

  /** Notes that we removed a node's last known name. Its id is free unless it has others. */
  void retire(RemoteNode node) {
    byFileId.remove(node.fileId(), node);
    if (node.isFolder()) {
      tie(node.folder().aliases().stream().filter(alias -> !alias.equals(node)).toList());
    }
  }

  private void register(RemoteNode node, Dentry name) {
    if (node.fileId() != 0) {
      byFileId.put(node.fileId(), node);
    }
    if (node.isFolder()) {
      node.folder().beingRenamed(false);
      RemoteNode old = folders.put(name, node);
      if (old != null && !old.equals(node)) {
        old.renamed(List.of());
      }
    }
  }
}
