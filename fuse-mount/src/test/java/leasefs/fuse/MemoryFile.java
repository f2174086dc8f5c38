package leasefs.fuse;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import leasefs.fixtures.Unchecked;
import leasefs.redirector.Entry;
import leasefs.redirector.FileLock;
import leasefs.redirector.OpenFile;
import leasefs.redirector.ShareException;

/** An open file of a {@link MemoryShare}. */
final class MemoryFile implements OpenFile {
  private final MemoryShare share;
  private final MemoryNode node;

  MemoryFile(MemoryShare share, MemoryNode node) {
    this.share = share;
    this.node = node;
  }

  @Override
  public Entry.Found file() {
    synchronized (share) {
      return new Entry.Found(node, node.attributes());
    }
  }

  /** It never loses a lock. */
  @Override
  public void checkRead() {}

  /** Answers in two parts, the second of which starts inside its buffer. */
  @Override
  public void read(long offset, int length, Sink sink) throws ShareException {
    ByteBuffer all;
    synchronized (share) {
      int start = (int) Math.min(offset, node.size);
      int count = Math.min(length, node.size - start);
      all = ByteBuffer.allocateDirect(count).put(node.bytes, start, count).flip();
    }
    share.script.called("read");
    int half = all.limit() / 2;
    sink.accept(List.of(all.slice(0, half), all.position(half)));
  }

  @Override
  public void write(long offset, ByteBuffer data) throws ShareException {
    share.script.called("write");
    synchronized (share) {
      node.write(offset, data);
    }
  }

  @Override
  public long append(ByteBuffer data) {
    synchronized (share) {
      long end = node.size;
      node.write(end, data);
      return end;
    }
  }

  @Override
  public void flush() throws ShareException {
    share.script.called("flush");
  }

  @Override
  public void sync() throws ShareException {
    share.script.called("sync");
  }

  @Override
  public void truncate(long size) {
    synchronized (share) {
      node.resize(size);
    }
  }

  @Override
  public void extend(long size) {
    synchronized (share) {
      node.resize(Math.max(node.size, size));
    }
  }

  @Override
  public void punch(long offset, long length) {
    synchronized (share) {
      Arrays.fill(
          node.bytes,
          (int) Math.min(offset, node.size),
          (int) Math.min(offset + length, node.size),
          (byte) 0);
    }
  }

  @Override
  public long copyFrom(OpenFile source, long sourceOffset, long offset, long length) {
    synchronized (share) {
      MemoryNode from = ((MemoryFile) source).node;
      int count = (int) Math.min(length, from.size - sourceOffset);
      node.write(offset, ByteBuffer.wrap(from.bytes, (int) sourceOffset, count));
      return count;
    }
  }

  @Override
  public void lock(FileLock lock) throws ShareException {
    share.script.called("lock " + lock.type());
    share.locks.lock(this, lock);
  }

  @Override
  public CompletableFuture<Void> lockWhenFree(FileLock lock) {
    return share.locks.lockWhenFree(this, lock);
  }

  @Override
  public FileLock conflict(FileLock lock) {
    return share.locks.conflict(lock);
  }

  @Override
  public void unlockRanges(long owner) throws ShareException {
    share.locks.lock(this, new FileLock(owner, 0, FileLock.Type.UNLOCK, 0, FileLock.END));
  }

  @Override
  public void close() {
    share.openFiles.decrementAndGet();
    share.locks.closed(this);
    Unchecked.run(() -> share.script.called("close"));
  }
}
