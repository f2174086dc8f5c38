package leasefs.simulator.kernel;

import static java.util.Objects.requireNonNull;
import static leasefs.simulator.kernel.DentryCache.existing;
import static leasefs.simulator.kernel.DentryCache.nameOf;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.List;
import java.util.SplittableRandom;
import leasefs.redirector.Changes;
import leasefs.redirector.Entry;
import leasefs.redirector.Errno;
import leasefs.redirector.Listing;
import leasefs.redirector.Node;
import leasefs.redirector.OpenFile;
import leasefs.redirector.OpenMode;
import leasefs.redirector.Share;
import leasefs.redirector.ShareException;
import leasefs.simulator.kernel.InodeLock.Held;
import leasefs.simulator.kernel.KernelInode.Dentry;
import leasefs.simulator.plan.OpenFlags;
import leasefs.simulator.runtime.Machine;
import leasefs.simulator.runtime.Scheduler;
import org.jspecify.annotations.Nullable;

/** The calls that take a path, with Linux's locks and its one second try after ESTALE. */
public final class Syscalls {
  /** What stat shows. */
  public record Shown(long inode, long size) {}

  private interface Walk<T> {
    T run(boolean again) throws ShareException;
  }

  private interface NameCall {
    void run(KernelInode folder, String name, Dentry dentry) throws ShareException;
  }

  private static final Held NOTHING = () -> {};

  private final Share share;
  private final DentryCache names;
  private final boolean pageCache;
  private final InodeLock renames;

  public Syscalls(
      Scheduler scheduler,
      Machine machine,
      Share share,
      SplittableRandom random,
      boolean pageCache,
      KernelWatcher watcher) {
    this.share = share;
    this.pageCache = pageCache;
    names = new DentryCache(scheduler, machine, share, random, watcher);
    renames = new InodeLock(scheduler);
    share.listen(names);
  }

  public KernelFile open(String path, int flags) throws ShareException {
    OpenMode mode =
        new OpenMode(
            OpenFlags.has(flags, OpenFlags.WRITE), OpenFlags.has(flags, OpenFlags.TRUNCATE));
    return twice(
        again ->
            OpenFlags.has(flags, OpenFlags.CREATE)
                ? create(path, flags, mode, again)
                : open(names.walk(path, again), flags, mode));
  }

  public Shown stat(String path) throws ShareException {
    return twice(
        again -> {
          KernelInode inode = names.walk(path, again);
          long size = inode.attributes(names.retries::attributes).size();
          return new Shown(inode.node.inode(), size);
        });
  }

  public List<String> list(String path) throws ShareException {
    KernelInode folder = names.walk(path, false);
    long version = share.listingVersion(folder.node);
    try (Held held = folder.lock.shared()) {
      if (folder.dead) {
        throw new ShareException(Errno.ENOENT, "the kernel's answer");
      }
      Listing listing = folder.listing;
      if (listing == null || version == 0 || listing.version() != version) {
        long drops = folder.drops;
        listing = share.list(folder.node);
        for (Listing.Child child : listing.children()) {
          learnIfCached(folder, child.name(), child.node());
        }
        folder.listing = drops == folder.drops ? listing : null;
      }
      return listing.children().stream().map(Listing.Child::name).sorted().toList();
    }
  }

  public void change(String path, Changes changes) throws ShareException {
    twice(
        again -> {
          KernelInode inode = names.walk(path, again);
          try (Held held = inode.lock.exclusive()) {
            return share.change(inode.node, changes);
          } finally {
            names.changed(inode);
          }
        });
  }

  public void makeFolder(String path) throws ShareException {
    onName(
        path,
        true,
        (folder, name, dentry) -> {
          refuseIfTaken(dentry);
          names.learn(folder, name, share.makeFolder(folder.node, name), names.changes);
        });
  }

  public void link(String from, String to) throws ShareException {
    twice(
        again -> {
          KernelInode file = names.walk(from, again);
          return onName(
              to,
              again,
              true,
              (folder, name, dentry) -> {
                refuseIfTaken(dentry);
                try (Held held = file.lock.exclusive()) {
                  names.learn(folder, name, share.link(file.node, folder.node, name), -1);
                }
              });
        });
  }

  public void remove(String path, boolean isFolder) throws ShareException {
    onName(
        path,
        false,
        (folder, name, dentry) -> {
          KernelInode victim = existing(dentry);
          try (Held held = victim.lock.exclusive()) {
            if (isFolder) {
              share.removeFolder(folder.node, name);
              victim.dead = true;
            } else {
              share.unlink(folder.node, name);
            }
            victim.dropAttributes();
            folder.children.remove(name);
          }
        });
  }

  public void rename(String from, String to, boolean replace) throws ShareException {
    twice(
        again -> {
          KernelInode source = names.parentOf(from, again);
          KernelInode target = names.parentOf(to, again);
          boolean across = !source.equals(target);
          try (Held one = across ? renames.exclusive() : NOTHING;
              Held both = lockAncestorFirst(source, target)) {
            Dentry moved = names.child(source, nameOf(from), again);
            KernelInode file = existing(moved);
            Dentry replaced = names.child(target, nameOf(to), true);
            if (!replace) {
              refuseIfTaken(replaced);
            }
            if (!file.equals(replaced.inode)) {
              move(source, nameOf(from), file, target, nameOf(to), replaced.inode, replace);
              names.place(target, nameOf(to), moved);
              file.renames++;
              if (source.dropping.contains(nameOf(from))) {
                names.dropName(target.node, nameOf(to));
              }
            }
            return file;
          }
        });
  }

  private void move(
      KernelInode source,
      String name,
      KernelInode file,
      KernelInode target,
      String newName,
      @Nullable KernelInode victim,
      boolean replace)
      throws ShareException {
    boolean locksFolder = victim != null && victim.isFolder() && !source.isWithin(victim);
    boolean fileFirst = victim == null || file.node.id() < victim.node.id();
    try (Held one = lockIfFile(fileFirst ? file : victim);
        Held two = lockIfFile(fileFirst ? victim : file);
        Held three = locksFolder ? requireNonNull(victim).lock.exclusive() : NOTHING) {
      share.rename(source.node, name, target.node, newName, replace);
      if (victim != null) {
        victim.dead = victim.isFolder();
        victim.dropAttributes();
      }
    } finally {
      source.children.remove(name);
      target.children.remove(newName);
      file.dropAttributes();
      names.changed(source);
      names.changed(target);
    }
  }

  private KernelFile create(String path, int flags, OpenMode mode, boolean again)
      throws ShareException {
    boolean exclusive = OpenFlags.has(flags, OpenFlags.EXCLUSIVE);
    KernelInode folder = names.parentOf(path, again);
    String name = nameOf(path);
    Dentry dentry;
    try (Held held = folder.lock.exclusive()) {
      dentry = names.child(folder, name, again || exclusive);
      if (dentry.inode == null) {
        try {
          folder.children.remove(name);
          OpenFile file = share.create(folder.node, name, mode, exclusive, false);
          Entry.Found found = file.file();
          Entry cached = cachedAs(folder, name, found.node());
          Entry entry = new Entry(found, cached == null ? 0 : cached.validUntil());
          return opened(existing(names.learn(folder, name, entry, -1)), file, flags);
        } finally {
          names.changed(folder);
        }
      }
    }
    if (exclusive) {
      refuseIfTaken(dentry);
    }
    return open(existing(dentry), flags, mode);
  }

  private KernelFile open(KernelInode inode, int flags, OpenMode mode) throws ShareException {
    try (Held held = mode.truncate() ? inode.lock.exclusive() : NOTHING) {
      return opened(inode, names.retries.open(inode.node, mode), flags);
    }
  }

  private KernelFile opened(KernelInode inode, OpenFile file, int flags) {
    long generation = file.file().attributes().generation();
    if (OpenFlags.has(flags, OpenFlags.TRUNCATE)) {
      names.changed(inode);
    }
    inode.open(generation);
    boolean cached = pageCache && generation != 0 && !OpenFlags.has(flags, OpenFlags.DIRECT);
    return new KernelFile(share, names, inode, file, cached);
  }

  private void learnIfCached(KernelInode folder, String name, Node node) {
    long asOf = names.changes;
    Entry entry = cachedAs(folder, name, node);
    if (entry != null) {
      names.learn(folder, name, entry, asOf);
    }
  }

  private @Nullable Entry cachedAs(KernelInode folder, String name, Node node) {
    Entry entry = share.cached(folder.node, name);
    Entry.Found found = entry == null ? null : entry.found();
    return found != null && found.node().id() == node.id() ? entry : null;
  }

  private void onName(String path, boolean creates, NameCall call) throws ShareException {
    twice(again -> onName(path, again, creates, call));
  }

  private Dentry onName(String path, boolean again, boolean creates, NameCall call)
      throws ShareException {
    KernelInode folder = names.parentOf(path, again);
    String name = nameOf(path);
    try (Held held = folder.lock.exclusive()) {
      Dentry dentry = names.child(folder, name, again || creates);
      try {
        call.run(folder, name, dentry);
      } catch (ShareException e) {
        dentry.validUntil = 0;
        throw e;
      }
      names.changed(folder);
      return dentry;
    }
  }

  private static Held lockAncestorFirst(KernelInode one, KernelInode other) {
    boolean otherFirst = one.isWithin(other);
    Held first = (otherFirst ? other : one).lock.exclusive();
    Held second = one.equals(other) ? NOTHING : (otherFirst ? one : other).lock.exclusive();
    return () -> {
      second.close();
      first.close();
    };
  }

  private static Held lockIfFile(@Nullable KernelInode inode) {
    return inode == null || inode.isFolder() ? NOTHING : inode.lock.exclusive();
  }

  private static void refuseIfTaken(Dentry dentry) throws ShareException {
    if (dentry.inode != null) {
      throw new ShareException(Errno.EEXIST, "the kernel's answer");
    }
  }

  @CanIgnoreReturnValue
  private <T> T twice(Walk<T> walk) throws ShareException {
    try {
      return walk.run(false);
    } catch (ShareException e) {
      if (e.errno() != Errno.ESTALE) {
        throw e;
      }
      try {
        return walk.run(true);
      } finally {
        names.retries.end();
      }
    }
  }
}
