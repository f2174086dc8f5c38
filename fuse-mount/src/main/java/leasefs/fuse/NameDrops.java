package leasefs.fuse;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Executor;
import leasefs.redirector.Entry;
import leasefs.redirector.Node;
import leasefs.redirector.Share;
import leasefs.redirector.ShareException;

/**
 * Makes the kernel forget names. A notice waits for the lookups under way in its folder, which is
 * why it always wins over them, and why each folder has a queue of its own.
 *
 * <p>A notice hits whatever has the name when it lands, and if that is a folder, getcwd fails for
 * every program inside it. So what the kernel has under a name is judged only after the calls under
 * way have ended. A folder is dropped only once it is gone, and an empty name, which a mkdir may
 * take at any moment, is only expired.
 */
final class NameDrops {
  /** How many folders may be blocked before others wait. */
  static final int THREADS = 32;

  private final Share share;
  private final Inodes inodes;
  private final Notifier notifier;
  private final boolean canExpire;
  private final Executor threads = Background.atMost(THREADS);

  /** A folder is a key for as long as a task is serving it. */
  @GuardedBy("this")
  private final Map<Long, Set<String>> queues = new HashMap<>();

  /** How many drops of each name have yet to land. */
  @GuardedBy("this")
  private final Map<KernelName, Integer> underWay = new HashMap<>();

  NameDrops(Share share, Inodes inodes, Notifier notifier, boolean canExpire) {
    this.share = share;
    this.inodes = inodes;
    this.notifier = notifier;
    this.canExpire = canExpire;
  }

  synchronized void add(Node folder, String name) {
    Set<String> queue = queues.get(folder.id());
    if (queue == null) {
      queue = new HashSet<>();
      queues.put(folder.id(), queue);
      threads.execute(() -> drain(folder));
    }
    if (queue.add(name)) {
      underWay.merge(new KernelName(folder.id(), name), 1, Integer::sum);
    }
  }

  /** A rename takes what the kernel has under a name along, out of the way of that name's drop. */
  synchronized void renamed(KernelName from, Node newFolder, String newName) {
    if (underWay.containsKey(from)) {
      add(newFolder, newName);
    }
  }

  private synchronized void landed(KernelName name) {
    underWay.computeIfPresent(name, (unused, count) -> count == 1 ? null : count - 1);
  }

  private synchronized List<String> take(Node folder) {
    Set<String> queue = requireNonNull(queues.get(folder.id()));
    List<String> names = List.copyOf(queue);
    queue.clear();
    if (names.isEmpty()) {
      queues.remove(folder.id());
    }
    return names;
  }

  private void drain(Node folder) {
    for (List<String> names = take(folder); !names.isEmpty(); names = take(folder)) {
      notifier.dropPages(folder);
      notifier.awaitCalls(folder);
      names.forEach(name -> drop(folder, name));
      // A listing that was on its way during the first drop has arrived by now.
      notifier.dropPages(folder);
    }
  }

  private void drop(Node folder, String name) {
    KernelName dentry = new KernelName(folder.id(), name);
    Inode subfolder = inodes.folderAt(dentry);
    if (subfolder != null) {
      threads.execute(
          () -> {
            dropIfGone(folder, name, subfolder);
            landed(dentry);
          });
      return;
    }
    if (inodes.isEmpty(dentry)) {
      notifier.expireName(folder, name);
    } else {
      notifier.dropName(folder, name);
    }
    landed(dentry);
  }

  private void dropIfGone(Node folder, String name, Inode subfolder) {
    int renames = subfolder.renames.get();
    if (stillNames(folder, name, subfolder.node)) {
      if (canExpire) {
        // Its lifetime may have rested on a lease or a watch that is gone.
        notifier.expireName(folder, name);
      }
      return;
    }
    notifier.awaitCalls(folder);
    if (renames == subfolder.renames.get()
        && inodes.vacate(new KernelName(folder.id(), name), subfolder)) {
      notifier.dropName(folder, name);
    } else {
      // The name has passed on or come back meanwhile, so the answer is outdated.
      add(folder, name);
    }
  }

  private boolean stillNames(Node folder, String name, Node subfolder) {
    try {
      Entry.Found found = share.lookup(folder, name).found();
      return found != null && found.node().id() == subfolder.id();
    } catch (ShareException e) {
      return false;
    }
  }
}
