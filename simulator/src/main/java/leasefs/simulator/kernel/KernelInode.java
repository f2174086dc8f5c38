package leasefs.simulator.kernel;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import leasefs.redirector.Attributes;
import leasefs.redirector.Listing;
import leasefs.redirector.Node;
import leasefs.redirector.ShareException;
import leasefs.simulator.runtime.Scheduler;
import leasefs.simulator.runtime.WaitQueue;
import org.jspecify.annotations.Nullable;

/** What the kernel holds of one node. */
final class KernelInode {
  /** A cached name. It stands for nothing if it has no inode. */
  static final class Dentry {
    final @Nullable KernelInode inode;
    long validUntil;

    Dentry(@Nullable KernelInode inode, long validUntil) {
      this.inode = inode;
      this.validUntil = validUntil;
    }
  }

  /** Where attributes come from. */
  interface Source {
    Attributes attributes(Node node) throws ShareException;
  }

  final Node node;
  final InodeLock lock;
  final Map<String, Dentry> children = new HashMap<>();

  /** A name for each drop that has yet to land. */
  final List<String> dropping = new ArrayList<>();

  final Map<Long, byte[]> pages = new HashMap<>();

  /** For a folder, which has one name only: where that is. */
  @Nullable KernelInode parent;

  /** How often this mount has renamed it. */
  int renames;

  /** Whether it is a folder that was removed through this mount. */
  boolean dead;

  @Nullable Listing listing;

  /** Rises whenever cached things are dropped, so that a reply which it overtook is not kept. */
  long drops;

  /** Rises whenever the pages are dropped. */
  long pageDrops;

  private final Scheduler scheduler;
  private final Set<Object> pageUsers = new HashSet<>();
  private final WaitQueue pagesUnlocked;
  private @Nullable Attributes attributes;
  private boolean attributesKept;
  private long pageGeneration;

  KernelInode(Scheduler scheduler, Node node) {
    this.scheduler = scheduler;
    this.node = node;
    lock = new InodeLock(scheduler);
    pagesUnlocked = new WaitQueue(scheduler);
  }

  boolean isWithin(KernelInode folder) {
    return equals(folder) || (parent != null && parent.isWithin(folder));
  }

  boolean isFolder() {
    return node.kind() == Node.Kind.FOLDER;
  }

  /** The cached attributes while they last, or else fresh ones. */
  Attributes attributes(Source source) throws ShareException {
    if (attributesKept && attributes != null && attributes.validUntil() > scheduler.now()) {
      return attributes;
    }
    long before = drops;
    Attributes fresh = source.attributes(node);
    show(fresh, before == drops);
    return fresh;
  }

  /** Takes in attributes from a reply. Pages stay only under one generation, size and time. */
  void show(Attributes fresh, boolean mayKeep) {
    long before = drops;
    boolean current = node.version() == fresh.version() && before == drops;
    if (attributes == null
        || fresh.generation() == 0
        || fresh.generation() != pageGeneration
        || fresh.size() != attributes.size()
        || fresh.modified() != attributes.modified()) {
      dropPages();
    }
    pageGeneration = fresh.generation();
    attributesKept = mayKeep && current;
    attributes = fresh;
  }

  /** Notes an open. Under another generation of the read right, nothing cached counts. */
  void open(long generation) {
    if (generation == 0 || generation != pageGeneration) {
      dropAll();
      pageGeneration = generation;
    }
  }

  long knownSize() {
    return attributes == null ? 0 : attributes.size();
  }

  boolean mayKeepPages() {
    return pageGeneration != 0;
  }

  void dropAttributes() {
    drops++;
    attributesKept = false;
  }

  /** Drops data and attributes, after a change through this mount or a notice. */
  void dropAll() {
    dropAttributes();
    dropPages();
    listing = null;
  }

  /** Marks I/O through the pages, which a notice has to wait for. */
  InodeLock.Held lockPages() {
    Object user = new Object();
    pageUsers.add(user);
    return () -> {
      pageUsers.remove(user);
      pagesUnlocked.wakeAll();
    };
  }

  void awaitLockedPages() {
    List<Object> earlier = List.copyOf(pageUsers);
    while (!Collections.disjoint(pageUsers, earlier)) {
      pagesUnlocked.await(Scheduler.FOREVER);
    }
  }

  private void dropPages() {
    pageDrops++;
    pages.clear();
  }
}
