package leasefs.simulator.kernel;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import leasefs.redirector.CacheListener;
import leasefs.redirector.Entry;
import leasefs.redirector.Errno;
import leasefs.redirector.Node;
import leasefs.redirector.Share;
import leasefs.redirector.ShareException;
import leasefs.simulator.kernel.KernelInode.Dentry;
import leasefs.simulator.runtime.Machine;
import leasefs.simulator.runtime.Scheduler;
import org.jspecify.annotations.Nullable;

/** The kernel's inodes and names. It walks paths, and obeys the share's notices. */
final class DentryCache implements CacheListener {
  final KernelInode root;
  final RetryHolds retries;

  /** Rises with each change through this mount, so attributes that crossed one are not kept. */
  long changes;

  private final Scheduler scheduler;
  private final Machine machine;
  private final Share share;
  private final SplittableRandom random;
  private final KernelWatcher watcher;
  private final Map<Long, KernelInode> inodes = new HashMap<>();

  DentryCache(
      Scheduler scheduler,
      Machine machine,
      Share share,
      SplittableRandom random,
      KernelWatcher watcher) {
    this.scheduler = scheduler;
    this.machine = machine;
    this.share = share;
    this.random = random;
    this.watcher = watcher;
    retries = new RetryHolds(scheduler, share);
    root = inodeOf(share.root());
  }

  /** Finds a path. With {@code again}, as after ESTALE, no cached name is believed. */
  KernelInode walk(String path, boolean again) throws ShareException {
    if (path.isEmpty()) {
      return root;
    }
    KernelInode folder = parentOf(path, again);
    String name = nameOf(path);
    Dentry dentry = revalidated(folder, name, again);
    if (dentry == null) {
      try (InodeLock.Held held = folder.lock.shared()) {
        dentry = lookUp(folder, name);
      }
    }
    return existing(dentry);
  }

  KernelInode parentOf(String path, boolean again) throws ShareException {
    KernelInode folder = walk(path.substring(0, Math.max(0, path.lastIndexOf('/'))), again);
    if (!folder.isFolder()) {
      throw new ShareException(Errno.ENOTDIR, "the kernel's answer");
    }
    return folder;
  }

  /** Finds a name in a folder whose lock the caller holds. */
  Dentry child(KernelInode folder, String name, boolean again) throws ShareException {
    Dentry dentry = revalidated(folder, name, again);
    return dentry == null ? lookUp(folder, name) : dentry;
  }

  static String nameOf(String path) {
    return path.substring(path.lastIndexOf('/') + 1);
  }

  static KernelInode existing(Dentry dentry) throws ShareException {
    if (dentry.inode == null) {
      throw new ShareException(Errno.ENOENT, "the kernel's answer");
    }
    return dentry.inode;
  }

  /** Takes in a reply that was asked for when {@link #changes} was {@code asOf}. */
  @CanIgnoreReturnValue
  Dentry learn(KernelInode folder, String name, Entry entry, long asOf) {
    Entry.Found found = entry.found();
    KernelInode inode = null;
    if (found != null) {
      inode = inodeOf(found.node());
      retries.lookedUpAs.put(found.node().id(), name);
      inode.show(found.attributes(), true);
      if (asOf != changes) {
        inode.dropAttributes();
      }
    }
    Dentry dentry = new Dentry(inode, entry.validUntil());
    place(folder, name, dentry);
    return dentry;
  }

  void place(KernelInode folder, String name, Dentry dentry) {
    KernelInode inode = dentry.inode;
    if (inode != null && inode.isFolder()) {
      if (inode.parent != null) {
        inode.parent.children.values().removeIf(other -> inode.equals(other.inode));
      }
      inode.parent = folder;
      // Linux has dropped the inode of a dead folder by now, and makes a new one.
      inode.dead = false;
    }
    folder.children.put(name, dentry);
  }

  void changed(KernelInode inode) {
    changes++;
    inode.dropAll();
  }

  @Override
  public void dropData(Node file) {
    KernelInode inode = inodes.get(file.id());
    if (inode != null) {
      inode.dropAll();
      inode.awaitLockedPages();
      inode.dropAll();
    }
  }

  @Override
  public void dropAttributes(Node node) {
    KernelInode inode = inodes.get(node.id());
    if (inode != null) {
      inode.dropAttributes();
    }
  }

  @Override
  public void dropName(Node parent, String name) {
    KernelInode folder = inodes.get(parent.id());
    if (folder == null) {
      return;
    }
    folder.dropAll();
    if (folder.lock.isFree() && subfolder(folder, name) == null && random.nextInt(4) != 0) {
      folder.children.remove(name);
      return;
    }
    long asked = scheduler.now();
    folder.dropping.add(name);
    machine.start(
        "kernel",
        () -> {
          try {
            dropInBackground(folder, name);
          } finally {
            folder.dropping.remove(name);
            // kernel.md: "A dropped name stays visible until the calls under way in its folder
            // have ended."
            watcher.delayed(asked, scheduler.now());
          }
        });
  }

  private void dropInBackground(KernelInode folder, String name) {
    KernelInode gone = null;
    int renames = 0;
    do {
      try (InodeLock.Held held = folder.lock.exclusive()) {
        folder.dropAll();
        KernelInode subfolder = subfolder(folder, name);
        if (subfolder == null || (subfolder.equals(gone) && subfolder.renames == renames)) {
          drop(folder, name);
          return;
        }
        gone = subfolder;
        renames = subfolder.renames;
      }
    } while (!stillNames(folder, name, gone));
    try (InodeLock.Held held = folder.lock.exclusive()) {
      Dentry dentry = folder.children.get(name);
      if (dentry != null) {
        dentry.validUntil = 0;
      }
    }
  }

  private void drop(KernelInode folder, String name) {
    if (subfolder(folder, name) != null) {
      watcher.lostFolder(name);
    }
    forget(folder.children.remove(name));
  }

  private boolean stillNames(KernelInode folder, String name, KernelInode inode) {
    try {
      Entry.Found found = share.lookup(folder.node, name).found();
      return found != null && found.node().id() == inode.node.id();
    } catch (ShareException e) {
      return false;
    }
  }

  /** The cached name if it is valid, or if the share says that it still stands for its inode. */
  private @Nullable Dentry revalidated(KernelInode folder, String name, boolean always)
      throws ShareException {
    Dentry dentry = folder.children.get(name);
    if (dentry == null || (!always && dentry.validUntil > scheduler.now())) {
      return dentry;
    }
    if (dentry.inode != null) {
      try {
        long asOf = changes;
        Entry entry = retries.lookup(folder.node, name);
        Entry.Found found = entry.found();
        if (found != null && found.node().id() == dentry.inode.node.id()) {
          dentry.inode.show(found.attributes(), true);
          if (asOf != changes) {
            dentry.inode.dropAttributes();
          }
          dentry.validUntil = entry.validUntil();
          retries.lookedUpAs.put(found.node().id(), name);
          return dentry;
        }
      } catch (ShareException e) {
        if (e.errno() == Errno.EINTR) {
          throw e;
        }
      }
    }
    if (dentry.equals(folder.children.get(name))) {
      drop(folder, name);
    }
    return null;
  }

  private Dentry lookUp(KernelInode folder, String name) throws ShareException {
    if (folder.dead) {
      throw new ShareException(Errno.ENOENT, "the kernel's answer");
    }
    long asOf = changes;
    return learn(folder, name, retries.lookup(folder.node, name), asOf);
  }

  /** The names below a dropped name go with it. */
  private static void forget(@Nullable Dentry dentry) {
    if (dentry != null && dentry.inode != null) {
      List<Dentry> below = List.copyOf(dentry.inode.children.values());
      dentry.inode.children.clear();
      below.forEach(DentryCache::forget);
    }
  }

  private static @Nullable KernelInode subfolder(KernelInode folder, String name) {
    Dentry dentry = folder.children.get(name);
    return dentry != null && dentry.inode != null && dentry.inode.isFolder() ? dentry.inode : null;
  }

  private KernelInode inodeOf(Node node) {
    return inodes.computeIfAbsent(node.id(), id -> new KernelInode(scheduler, node));
  }
}
