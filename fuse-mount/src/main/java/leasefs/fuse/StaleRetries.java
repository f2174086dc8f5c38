package leasefs.fuse;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import leasefs.redirector.Attributes;
import leasefs.redirector.Entry;
import leasefs.redirector.Errno;
import leasefs.redirector.Node;
import leasefs.redirector.OpenFile;
import leasefs.redirector.OpenMode;
import leasefs.redirector.Share;
import leasefs.redirector.ShareException;
import org.jspecify.annotations.Nullable;

/**
 * Makes the kernel's second try of an {@code open} or a {@code stat} succeed.
 *
 * <p>Each is a lookup and then a request about the node, and another client can replace the file in
 * between. After ESTALE the kernel tries once more, and the thread that failed then looks the name
 * up itself, perhaps several times. So each of those lookups also fetches what the thread is going
 * to ask for, and keeps it for that thread alone. Thread-safe.
 */
final class StaleRetries {
  /** The next request follows at once, unless the system call has ended without it. */
  private static final Duration PATIENCE = Duration.ofSeconds(2);

  /** A try takes one or two lookups, and more only while other threads replace its dentry. */
  private static final int MAX_LOOKUPS = 16;

  /** How often the file may be replaced between our own lookup and our own open. */
  private static final int MAX_RACES = 256;

  private static final Executor LATER =
      CompletableFuture.delayedExecutor(
          PATIENCE.toMillis(), TimeUnit.MILLISECONDS, Background.THREADS);

  /**
   * One thread's second try. Whoever takes it from the map owns its file.
   *
   * @param names those by which the thread may have reached the file
   * @param mode how to open the file, or null if its attributes are enough
   * @param found what the thread's last lookup found
   * @param refusal why that could not be opened
   * @param step tells this state from an earlier one that looks the same
   */
  private record Retry(
      List<String> names,
      @Nullable OpenMode mode,
      int lookups,
      Entry.@Nullable Found found,
      @Nullable OpenFile file,
      @Nullable ShareException refusal,
      Object step) {
    boolean hasFound(Node node) {
      return found != null && found.node().id() == node.id();
    }
  }

  private final Share share;
  private final Inodes inodes;
  private final boolean kernelChecksModes;

  /** At most one for each thread that has met ESTALE, each for {@link #PATIENCE}. */
  private final Map<Integer, Retry> byThread = new ConcurrentHashMap<>();

  StaleRetries(Share share, Inodes inodes, MountOptions options) {
    this.inodes = inodes;
    this.share = share;
    kernelChecksModes = options.allowOther();
  }

  Entry lookup(int thread, Node folder, String name) throws ShareException {
    Retry retry = byThread.get(thread);
    if (retry == null
        || retry.names.stream().noneMatch(name::equalsIgnoreCase)
        || !byThread.remove(thread, retry)) {
      return share.lookup(folder, name);
    }
    try {
      return retry.lookups < MAX_LOOKUPS
          ? fetch(thread, retry, folder, name)
          : share.lookup(folder, name);
    } finally {
      release(retry);
    }
  }

  OpenFile open(int thread, Node node, OpenMode mode) throws ShareException {
    Retry retry = byThread.remove(thread);
    if (retry != null && retry.file != null && retry.hasFound(node) && mode.equals(retry.mode)) {
      return retry.file;
    }
    try {
      return share.open(node, mode);
    } catch (ShareException e) {
      if (retry != null
          && retry.refusal != null
          && retry.hasFound(node)
          && e.errno() == Errno.ESTALE) {
        throw retry.refusal;
      }
      // A lookup must change nothing, so the truncation is left to the open.
      expect(thread, node, new OpenMode(mode.write(), false), e);
      throw e;
    } finally {
      release(retry);
    }
  }

  /** The attributes of a node that a program has reached by its name. */
  Attributes attributes(int thread, Node node) throws ShareException {
    try {
      return share.attributes(node);
    } catch (ShareException e) {
      Retry retry = byThread.get(thread);
      Entry.Found found = retry != null && retry.hasFound(node) ? retry.found : null;
      if (found != null && e.errno() == Errno.ESTALE) {
        return found.attributes();
      }
      // A kernel that checks modes asks this on its way to an open, too.
      expect(thread, node, kernelChecksModes ? OpenMode.READ : null, e);
      throw e;
    }
  }

  private Entry fetch(int thread, Retry retry, Node folder, String name) throws ShareException {
    for (int races = 0; ; races++) {
      Entry entry = share.lookup(folder, name);
      Entry.Found found = entry.found();
      if (found == null || found.node().kind() != Node.Kind.FILE) {
        return entry;
      }
      try {
        OpenFile file = null;
        if (retry.mode != null) {
          file = open(folder, name, found.node(), retry.mode);
          found = file.file();
          entry = new Entry(found, 0);
        }
        keep(
            thread,
            new Retry(retry.names, retry.mode, retry.lookups + 1, found, file, null, new Object()));
        return entry;
      } catch (ShareException e) {
        if (e.errno() == Errno.EINTR || e.errno() == Errno.EHOSTDOWN) {
          throw e;
        }
        if (e.errno() != Errno.ESTALE || races == MAX_RACES) {
          // The open that follows meets the same obstacle, unless the file is replaced again.
          keep(
              thread,
              new Retry(retry.names, retry.mode, retry.lookups + 1, found, null, e, new Object()));
          return entry;
        }
      }
    }
  }

  /** A client that saves faster than a round trip would win against every lookup. */
  private OpenFile open(Node folder, String name, Node found, OpenMode mode) throws ShareException {
    try {
      return share.open(found, mode);
    } catch (ShareException e) {
      if (e.errno() != Errno.ESTALE) {
        throw e;
      }
      return share.open(folder, name, mode);
    }
  }

  private void expect(int thread, Node node, @Nullable OpenMode mode, ShareException failure) {
    if (failure.errno() == Errno.ESTALE && node.kind() == Node.Kind.FILE) {
      String path = node.path();
      String name = path.substring(path.lastIndexOf('/') + 1);
      Inode inode = inodes.find(node.id());
      List<String> names = List.of(name, inode == null ? name : inode.lookedUpAs);
      keep(thread, new Retry(names, mode, 0, null, null, null, new Object()));
    }
  }

  private void keep(int thread, Retry retry) {
    release(byThread.put(thread, retry));
    LATER.execute(
        () -> {
          if (byThread.remove(thread, retry)) {
            release(retry);
          }
        });
  }

  private static void release(@Nullable Retry retry) {
    if (retry != null && retry.file != null) {
      retry.file.close();
    }
  }
}
