package leasefs.fuse;

import static java.nio.charset.StandardCharsets.UTF_8;
import static leasefs.fuse.Native.MEMORY;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import leasefs.redirector.Node;

/** Sends notices to the kernel. After {@link #stop} it sends none. */
final class Notifier {
  private static final long ATTRIBUTES_ONLY = -1;

  /** {@code struct fuse_bufvec} with one buffer. */
  private static final int BUFVEC_SIZE = 128;

  private final Session session;

  @GuardedBy("this")
  private int sending;

  @GuardedBy("this")
  private boolean stopped;

  Notifier(Session session) {
    this.session = session;
  }

  /** Never blocks. Returns false if the kernel does not have the node. */
  @CanIgnoreReturnValue
  boolean dropAttributes(Node node) {
    return send(LibFuse.NOTIFY_INVAL_INODE, node, ATTRIBUTES_ONLY, 0) != -Errnos.ENOENT;
  }

  /**
   * Writes back and drops pages, and drops attributes. It waits for the node's reads and writes.
   * Returns false if the kernel does not have the node.
   */
  @CanIgnoreReturnValue
  boolean dropPages(Node node) {
    return send(LibFuse.NOTIFY_INVAL_INODE, node, 0, 0) != -Errnos.ENOENT;
  }

  /** Waits for the calls that hold the folder's lock in the kernel. */
  void dropName(Node folder, String name) {
    byte[] bytes = name.getBytes(UTF_8);
    try (Native.Text text = Native.Text.of(bytes)) {
      send(LibFuse.NOTIFY_INVAL_ENTRY, folder, text.address(), bytes.length);
    }
  }

  /** Raises the kernel's size of a file, by storing no bytes at its end. Never blocks. */
  void grow(Node file, long size) {
    long nothing = Native.allocate(BUFVEC_SIZE);
    MEMORY.putLong(nothing, 1);
    send(LibFuse.NOTIFY_STORE, file, size, nothing);
    MEMORY.freeMemory(nothing);
  }

  /** Waits for notices under way: a process that exits during one cannot be killed. */
  synchronized void stop(Duration patience) throws InterruptedException {
    stopped = true;
    long deadline = System.nanoTime() + patience.toNanos();
    while (sending > 0 && deadline - System.nanoTime() > 0) {
      TimeUnit.NANOSECONDS.timedWait(this, deadline - System.nanoTime());
    }
  }

  @CanIgnoreReturnValue
  private int send(Native.Function notice, Node node, long first, long second) {
    if (!begin()) {
      return 0;
    }
    try {
      long address = session.address();
      return (int)
          (notice == LibFuse.NOTIFY_STORE
              ? notice.call(address, node.id(), first, second, /* flags */ 0)
              : notice.call(address, node.id(), first, second));
    } finally {
      end();
    }
  }

  private synchronized boolean begin() {
    if (stopped || !session.retain()) {
      return false;
    }
    sending++;
    return true;
  }

  private synchronized void end() {
    session.release();
    if (--sending == 0 && stopped) {
      notifyAll();
    }
  }
}
