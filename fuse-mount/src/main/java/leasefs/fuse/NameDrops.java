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
 */
final class NameDrops {
  /** How many folders may be blocked before others wait. */
  static final int THREADS = 32;

  private final Share share;
  private final Inodes inodes;
  private final Notifier notifier;
  private final Executor threads = Background.atMost(THREADS);

  /** A folder is a key for as long as a task is serving it. */
  @GuardedBy("this")
  private final Map<Long, Set<String>> queues = new HashMap<>();

  NameDrops(Share share, Inodes inodes, Notifier notifier) {
    this.share = share;
    this.inodes = inodes;
    this.notifier = notifier;
  }

  synchronized void add(Node folder, String name) {
    Set<String> queue = queues.get(folder.id());
    if (queue == null) {
      queue = new HashSet<>();
      queues.put(folder.id(), queue);
      threads.execute(() -> drain(folder));
    }
    queue.add(name);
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
      for (String name : names) {
        Inode subfolder = inodes.folderAt(new Dentry(folder.id(), name));
        if (subfolder == null) {
          notifier.dropName(folder, name);
        } else {
          threads.execute(() -> dropIfGone(folder, name, subfolder.node));
        }
      }
      // A listing that was on its way during the first drop has arrived by now.
      notifier.dropPages(folder);
    }
  }

  /** Dropping a folder's name makes getcwd fail for every program inside it, so first make sure. */
  private void dropIfGone(Node folder, String name, Node subfolder) {
    if (!stillNames(folder, name, subfolder)) {
      inodes.vacate(folder, name);
      notifier.dropName(folder, name);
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
