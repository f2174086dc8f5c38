package leasefs.fuse;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import leasefs.redirector.Node;

/** Sends notices to the kernel. After {@link #stop} it sends none. */
final class Notifier {
  private static final long ATTRIBUTES_ONLY = -1;

  private static final int NOTIFY_INVAL_ENTRY = 3;
  private static final int NOTIFY_STORE = 4;
  private static final int EXPIRE_ONLY = 1;

  /** No file can have this name. */
  private static final String NO_NAME = "/";

  /** {@code struct fuse_out_header} and {@code struct fuse_notify_inval_entry_out}. */
  private static final int INVAL_ENTRY_SIZE = 16 + 16;

  /** {@code struct fuse_out_header} and {@code struct fuse_notify_store_out}. */
  private static final int STORE_SIZE = 16 + 24;

  private final FuseSession session;

  @GuardedBy("this")
  private int sending;

  @GuardedBy("this")
  private boolean stopped;

  Notifier(FuseSession session) {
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

  /** Waits for the calls that hold the folder's lock in the kernel, and drops nothing. */
  void awaitCalls(Node folder) {
    dropName(folder, NO_NAME);
  }

  /**
   * Like {@link #dropName}, but the kernel keeps the name until a lookup says otherwise. Before
   * Linux 6.2 it drops the name.
   */
  void expireName(Node folder, String name) {
    if (!begin()) {
      return;
    }
    try {
      byte[] bytes = name.getBytes(UTF_8);
      int size = INVAL_ENTRY_SIZE + bytes.length + 1;
      ByteBuffer notice = ByteBuffer.allocate(size).order(ByteOrder.nativeOrder());
      notice.putInt(size).putInt(NOTIFY_INVAL_ENTRY).putLong(0);
      notice.putLong(folder.id()).putInt(bytes.length).putInt(EXPIRE_ONLY).put(bytes);
      LibC.write(session.descriptor(), notice, 0);
    } finally {
      end();
    }
  }

  /**
   * Raises the kernel's size of a file. It waits for reads and writes of the last page.
   *
   * <p>Only a notice that stores data can do that. This one offers a last byte that cannot be read:
   * the kernel takes the size, then fails to copy, so no page gets a byte that may be out of date.
   */
  void grow(Node file, long size) {
    if (size == 0 || !begin()) {
      return;
    }
    try {
      ByteBuffer notice = ByteBuffer.allocate(STORE_SIZE).order(ByteOrder.nativeOrder());
      notice.putInt(STORE_SIZE + 1).putInt(NOTIFY_STORE).putLong(0);
      notice.putLong(file.id()).putLong(size - 1).putInt(1);
      LibC.write(session.descriptor(), notice, 1);
    } finally {
      end();
    }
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
      return (int) notice.call(session.address(), node.id(), first, second);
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
