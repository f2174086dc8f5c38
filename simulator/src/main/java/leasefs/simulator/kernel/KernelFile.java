package leasefs.simulator.kernel;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import leasefs.redirector.Changes;
import leasefs.redirector.Errno;
import leasefs.redirector.FileLock;
import leasefs.redirector.OpenFile;
import leasefs.redirector.Share;
import leasefs.redirector.ShareException;
import leasefs.simulator.kernel.InodeLock.Held;

/** An open file of the kernel, and the calls that take a descriptor. */
public final class KernelFile {
  private static final int PAGE = 4096;

  private interface Change {
    long run() throws ShareException;
  }

  private final Share share;
  private final DentryCache names;
  private final KernelInode inode;
  private final OpenFile file;

  /** Whether its reads and writes go through the pages. */
  private final boolean cached;

  KernelFile(Share share, DentryCache names, KernelInode inode, OpenFile file, boolean cached) {
    this.share = share;
    this.names = names;
    this.inode = inode;
    this.file = file;
    this.cached = cached;
  }

  /** For the calls that the kernel only passes on, which are those about locks. */
  public OpenFile passThrough() {
    return file;
  }

  public long inodeNumber() {
    return inode.node.inode();
  }

  public long size() throws ShareException {
    return inode.attributes(share::attributes).size();
  }

  public ByteBuffer read(long offset, int length) throws ShareException {
    if (!cached) {
      return ask(offset, length);
    }
    long end;
    try {
      end = Math.min(offset + length, size());
    } catch (ShareException e) {
      file.checkRead();
      throw e;
    }
    if (end <= offset) {
      return ByteBuffer.allocate(0);
    }
    long first = offset / PAGE;
    ByteBuffer span = ByteBuffer.allocate((int) ((end + PAGE - 1) / PAGE - first) * PAGE);
    for (long index = first; span.hasRemaining() && inode.pages.containsKey(index); index++) {
      span.put(inode.pages.get(index));
    }
    if (span.hasRemaining()) {
      span.clear();
      end = Math.min(end, fill(first, span));
    }
    return span.clear().slice((int) (offset % PAGE), (int) Math.max(0, end - offset));
  }

  public void write(long offset, byte[] data) throws ShareException {
    throughPages(
        () -> {
          file.write(offset, ByteBuffer.wrap(data));
          return offset;
        });
  }

  /** Returns where the bytes went. */
  public long append(byte[] data) throws ShareException {
    return throughPages(() -> file.append(ByteBuffer.wrap(data)));
  }

  public void truncate(long size) throws ShareException {
    change(
        () -> {
          file.truncate(size);
          return size;
        });
  }

  public void extend(long size) throws ShareException {
    change(
        () -> {
          file.extend(size);
          return size;
        });
  }

  public void punch(long offset, long length) throws ShareException {
    change(
        () -> {
          file.punch(offset, length);
          return length;
        });
  }

  public long copyFrom(KernelFile source, long from, long offset, long length)
      throws ShareException {
    if (source.inode.equals(inode) && Math.abs(from - offset) < length) {
      throw new ShareException(Errno.EOPNOTSUPP, "the kernel refuses ranges that overlap");
    }
    return change(() -> file.copyFrom(source.file, from, offset, length));
  }

  public void setModified(long time) throws ShareException {
    change(() -> share.change(inode.node, new Changes(null, null, time, null)).size());
  }

  public void sync() throws ShareException {
    try (Held held = inode.lock.exclusive()) {
      file.sync();
    }
  }

  /** What close(2) waits for. */
  public void flush(long owner) throws ShareException {
    inode.lock.exclusive().close();
    try {
      file.flush();
    } finally {
      file.unlockRanges(owner);
    }
  }

  /** What follows a close, and nobody waits for. */
  public void release(long owner, boolean flocked) {
    try (file) {
      if (flocked) {
        file.lock(FileLock.whole(owner, 0, FileLock.Type.UNLOCK));
      }
    } catch (ShareException unheard) {
      // The kernel ignores the reply.
    }
  }

  /** Reads whole pages into the buffer and the cache, and returns where the data ended. */
  private long fill(long first, ByteBuffer span) throws ShareException {
    try (Held held = inode.lockPages()) {
      long drops = inode.pageDrops;
      ByteBuffer data = ask(first * PAGE, span.capacity());
      int got = data.remaining();
      span.put(data);
      boolean asExpected = got == span.capacity() || first * PAGE + got == inode.knownSize();
      if (drops == inode.pageDrops && inode.mayKeepPages() && asExpected) {
        for (int at = 0; at < got; at += PAGE) {
          byte[] page = new byte[PAGE];
          span.get(at, page);
          inode.pages.put(first + at / PAGE, page);
        }
      }
      return first * PAGE + got;
    }
  }

  private ByteBuffer ask(long offset, int length) throws ShareException {
    List<ByteBuffer> answer = new ArrayList<>(1);
    file.read(
        offset,
        length,
        parts -> {
          ByteBuffer all =
              ByteBuffer.allocate(parts.stream().mapToInt(ByteBuffer::remaining).sum());
          parts.forEach(part -> all.put(part.duplicate()));
          answer.add(all.flip());
        });
    return answer.get(0);
  }

  @CanIgnoreReturnValue
  private long throughPages(Change write) throws ShareException {
    return change(
        () -> {
          try (Held held = cached ? inode.lockPages() : null) {
            return write.run();
          }
        });
  }

  /** Every change moves the time, and the kernel drops a file's pages when it sees that. */
  @CanIgnoreReturnValue
  private long change(Change change) throws ShareException {
    try (Held held = inode.lock.exclusive()) {
      try {
        return change.run();
      } finally {
        names.changed(inode);
      }
    }
  }
}
