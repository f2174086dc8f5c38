package leasefs.fuse;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import leasefs.redirector.Attributes;
import leasefs.redirector.CacheListener;
import leasefs.redirector.Node;
import leasefs.redirector.Share;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps the kernel's caches in step with what the share hears from elsewhere. */
final class KernelCache implements CacheListener {
  private static final int LONGEST_RETRY_MILLIS = 4096;

  /** How long an unmount waits while no mapped page is being written. */
  private static final int STALL_SECONDS = 3;

  private static final Logger LOG = LoggerFactory.getLogger(KernelCache.class);

  private final Inodes inodes;
  private final Notifier notifier;
  private final NameDrops names;
  private final AtomicLong pageWrites = new AtomicLong();

  KernelCache(Share share, Inodes inodes, Notifier notifier, boolean canExpire) {
    this.inodes = inodes;
    this.notifier = notifier;
    this.names = new NameDrops(share, inodes, notifier, canExpire);
  }

  @Override
  public void dropData(Node file) {
    if (inodes.find(file.id()) != null && !notifier.dropPages(file)) {
      retryAttributes(file, 1);
    }
  }

  @Override
  public void dropAttributes(Node node) {
    dropAttributes(node, 1);
  }

  @Override
  public void dropName(Node folder, String name) {
    if (inodes.find(folder.id()) != null) {
      dropAttributes(folder);
      names.add(folder, name);
    }
  }

  void renamed(KernelName from, Node newFolder, String newName) {
    names.renamed(from, newFolder, newName);
  }

  /** How long the kernel may cache attributes that it is about to be given. */
  static double show(Inode inode, Attributes attributes) {
    return inode.pages.show(attributes) && inode.node.version() == attributes.version()
        ? secondsUntil(attributes.validUntil())
        : 0;
  }

  static double secondsUntil(long nanoTime) {
    return Math.max(0, nanoTime - System.nanoTime()) / 1e9;
  }

  /** Call after a reply with attributes, which a drop may have overtaken. */
  void recheck(Node node, Attributes shown) {
    if (node.version() != shown.version()) {
      dropAttributes(node);
    }
  }

  void grow(Inode inode, long size) {
    notifier.grow(inode.node, size);
    inode.pages.grew(size);
  }

  void countPageWrite() {
    pageWrites.incrementAndGet();
  }

  /** Has the kernel write its dirty mapped pages, and waits for as long as they keep coming. */
  void writeBack() throws InterruptedException {
    List<Inode> open = inodes.all().stream().filter(inode -> inode.pages.isOpen()).toList();
    CountDownLatch done = new CountDownLatch(open.size());
    Executor threads = Background.atMost(NameDrops.THREADS);
    for (Inode inode : open) {
      threads.execute(
          () -> {
            notifier.dropPages(inode.node);
            done.countDown();
          });
    }
    long before = pageWrites.get();
    while (!done.await(STALL_SECONDS, TimeUnit.SECONDS)) {
      long now = pageWrites.get();
      if (now == before) {
        LOG.warn(
            "{} open files wait for the server: changes in their mappings may be lost",
            done.getCount());
        return;
      }
      before = now;
    }
  }

  private void dropAttributes(Node node, int retryMillis) {
    if (inodes.find(node.id()) != null && !notifier.dropAttributes(node)) {
      retryAttributes(node, retryMillis);
    }
  }

  /** The kernel lacks a node that it was given: it is about to take it in, or to forget it. */
  private void retryAttributes(Node node, int millis) {
    if (millis <= LONGEST_RETRY_MILLIS) {
      CompletableFuture.delayedExecutor(millis, TimeUnit.MILLISECONDS, Runnable::run)
          .execute(() -> dropAttributes(node, 2 * millis));
    }
  }
}
