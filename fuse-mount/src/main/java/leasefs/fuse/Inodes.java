package leasefs.fuse;

import static leasefs.fuse.Native.MEMORY;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import leasefs.redirector.Errno;
import leasefs.redirector.Node;
import leasefs.redirector.ShareException;
import org.jspecify.annotations.Nullable;

/** The nodes that the kernel knows, by id. Each is held until the kernel forgets it. */
final class Inodes {
  /** {@code struct fuse_forget_data}: an id and a count. */
  private static final int FORGET_SIZE = 2 * Native.WORD;

  /** An empty name matters only until the reports of its removal have come, within moments. */
  private static final int MAX_EMPTY = 4096;

  private final Inode root;

  /** Changed under this object's lock. */
  private final Map<Long, Inode> byId = new ConcurrentHashMap<>();

  @GuardedBy("this")
  private final Map<KernelName, Inode> folders = new HashMap<>();

  /** The names that were last shown as missing or removed, oldest first. */
  @GuardedBy("this")
  private final Set<KernelName> empty = new LinkedHashSet<>();

  Inodes(Node root) {
    this.root = new Inode(root);
    byId.put(root.id(), this.root);
  }

  @Nullable Inode find(long id) {
    return byId.get(id);
  }

  /** The inode that an argument of a request names. */
  Inode get(FuseRequest request, int argument) throws ShareException {
    Inode inode = find(request.word(argument));
    if (inode == null) {
      throw new ShareException(Errno.ESTALE, "the kernel named a node that it had forgotten");
    }
    request.concerns(inode.node);
    return inode;
  }

  Node node(FuseRequest request, int argument) throws ShareException {
    return get(request, argument).node;
  }

  Collection<Inode> all() {
    return byId.values();
  }

  /** Counts a node that is about to be given to the kernel under a name. */
  synchronized Inode remember(Node folder, String name, Node node) {
    Inode inode = byId.get(node.id());
    if (inode == null) {
      inode = new Inode(node);
      byId.put(node.id(), inode);
    }
    inode.lookups++;
    inode.lookedUpAs = name;
    KernelName dentry = new KernelName(folder.id(), name);
    fill(dentry, node.kind() == Node.Kind.FOLDER ? inode : null);
    return inode;
  }

  /** Notes that the kernel is about to hear that a name stands for nothing. */
  synchronized void emptied(KernelName dentry) {
    fill(dentry, null);
    empty.add(dentry);
    if (empty.size() > MAX_EMPTY) {
      empty.remove(empty.iterator().next());
    }
  }

  /** Whether the kernel is known to have no node under a name. */
  synchronized boolean isEmpty(KernelName dentry) {
    return empty.contains(dentry);
  }

  /** Takes a name from a folder, and tells whether the kernel still had it there. */
  synchronized boolean vacate(KernelName dentry, Inode folder) {
    boolean there = folder.equals(folders.get(dentry));
    if (there) {
      move(folder, null);
    }
    return there;
  }

  synchronized void renamed(KernelName from, KernelName to) {
    Inode folder = folders.get(from);
    if (folder != null) {
      folder.renames.incrementAndGet();
    }
    fill(to, folder);
    emptied(from);
  }

  /** The folder that the kernel was last given under this name. */
  synchronized @Nullable Inode folderAt(KernelName dentry) {
    return folders.get(dentry);
  }

  /** The folder that holds a folder; the root holds itself. */
  synchronized Node parentOf(Inode folder) {
    Inode parent = folder.dentry == null ? null : find(folder.dentry.folder());
    return (parent == null ? folder : parent).node;
  }

  void forget(FuseRequest request) {
    LibFuse.REPLY_NONE.call(request.take());
    forget(request.word(1), request.word(2));
  }

  void forgetMany(FuseRequest request) {
    LibFuse.REPLY_NONE.call(request.take());
    long item = request.word(2);
    for (long left = request.word(1); left > 0; left--, item += FORGET_SIZE) {
      forget(MEMORY.getLong(item), MEMORY.getLong(item + Native.WORD));
    }
  }

  synchronized void forget(long id, long count) {
    Inode inode = byId.get(id);
    if (inode == null || inode == root) {
      return;
    }
    inode.lookups -= count;
    if (inode.lookups <= 0) {
      byId.remove(id);
      move(inode, null);
    }
  }

  /** Gives a name to a folder, or with null to anything else. */
  @GuardedBy("this")
  private void fill(KernelName dentry, @Nullable Inode folder) {
    empty.remove(dentry);
    Inode former = folders.get(dentry);
    if (former != null) {
      move(former, null);
    }
    if (folder != null) {
      move(folder, dentry);
    }
  }

  @GuardedBy("this")
  private void move(Inode folder, @Nullable KernelName dentry) {
    if (folder.dentry != null) {
      folders.remove(folder.dentry, folder);
    }
    folder.dentry = dentry;
    if (dentry != null) {
      folders.put(dentry, folder);
    }
  }
}
