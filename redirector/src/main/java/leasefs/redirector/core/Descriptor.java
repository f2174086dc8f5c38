package leasefs.redirector.core;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import leasefs.cache.LockTable;
import leasefs.cache.Range;
import leasefs.redirector.Entry;
import leasefs.redirector.Errno;
import leasefs.redirector.FileLock;
import leasefs.redirector.OpenFile;
import leasefs.redirector.ShareException;
import leasefs.redirector.wire.NtStatus;
import org.jspecify.annotations.Nullable;

/** One open of a file by a program. */
final class Descriptor implements OpenFile {
  private static final int ZEROS_AT_ONCE = 1 << 20;

  final long number;
  final boolean writes;
  final OpenErrors errors;

  private final RemoteFile file;
  private final RemoteNode node;
  private final Volume volume;
  private final Reads reads;

  // Guarded by the node's monitor.
  private long flushedAt;

  /** The caller holds the monitor. */
  Descriptor(RemoteFile file, boolean writes) {
    this.file = file;
    this.node = file.node;
    this.volume = file.volume;
    this.writes = writes;
    number = volume.nextNumber();
    reads = new Reads(file);
    errors = new OpenErrors(file, writes);
    file.opens.add(this);
    file.usedAt = volume.env.nanoTime();
    if (!file.rights().read()) {
      node.meta.validUntil = 0;
    }
    file.parking.settle();
  }

  boolean wasFlushedWithin(Duration time) {
    return volume.env.nanoTime() - flushedAt < time.toNanos();
  }

  @Override
  public void checkRead() throws ShareException {
    errors.checkRead();
  }

  @Override
  public Entry.Found file() {
    return node.found();
  }

  @Override
  public void read(long offset, int length, Sink sink) throws ShareException {
    checkRead();
    try {
      reads.read(
          Call.of(volume),
          range(offset, Math.min(length, Long.MAX_VALUE - offset)),
          bytes -> {
            // Restoring the file on the way may have shown that our lock is lost.
            checkRead();
            sink.accept(bytes);
          });
    } catch (ShareException e) {
      checkRead();
      throw e;
    }
  }

  @Override
  public void write(long offset, ByteBuffer data) throws ShareException {
    if (range(offset, data.remaining()).length() > 0) {
      put(offset, data);
    }
  }

  @Override
  public long append(ByteBuffer data) throws ShareException {
    return data.hasRemaining() ? put(WriteBack.APPEND, data) : node.snapshot().size();
  }

  @CanIgnoreReturnValue
  private long put(long offset, ByteBuffer data) throws ShareException {
    try {
      return file.writeBack.write(Call.of(volume), this, offset, data);
    } catch (ShareException e) {
      throw errors.gravest(e);
    }
  }

  @Override
  public void flush() throws ShareException {
    try {
      if (writes) {
        deliver(Call.of(volume));
        errors.report(false);
      }
      file.parking.beforeClose();
    } finally {
      synchronized (node) {
        flushedAt = volume.env.nanoTime();
      }
    }
  }

  private void deliver(Call call) throws ShareException {
    LazyClose lazy = file.writeBack.lazy;
    boolean mayBeLazy;
    synchronized (node) {
      mayBeLazy = lazy.isAllowed();
    }
    if (mayBeLazy && lazy.record(call)) {
      return;
    }
    try {
      file.writeBack.drain(call);
    } catch (ShareException e) {
      // The data is still sent when the server returns, by this mount or by the next.
      lazy.record(Call.steady(volume));
      volume.forceJournal();
      throw e;
    }
  }

  @Override
  public void sync() throws ShareException {
    long failures;
    synchronized (node) {
      failures = file.writeBack.salvage.failures();
    }
    change(file.writeBack::sync);
    errors.report(true);
    file.writeBack.salvage.tell(failures);
  }

  /** A late error does not stop it, since this is how a program makes room or rolls back. */
  @Override
  public void truncate(long size) throws ShareException {
    change(call -> new Resizing(file, this).truncate(call, range(0, size).end()));
  }

  @Override
  public void extend(long size) throws ShareException {
    change(call -> resizing().extend(call, range(0, size).end()));
  }

  @Override
  public void punch(long offset, long length) throws ShareException {
    Range range = range(offset, length);
    try {
      change(call -> resizing().punch(call, range));
    } catch (ShareException e) {
      if (!Replies.is(e, NtStatus.FILE_LOCK_CONFLICT)) {
        throw e;
      }
      // A write gets past our own shared locks.
      long end = Math.min(range.end(), new Resizing(file).askServer(Call.of(volume)).size());
      ByteBuffer zeros = ByteBuffer.allocate(ZEROS_AT_ONCE);
      for (long at = offset; at < end; at += ZEROS_AT_ONCE) {
        write(at, zeros.clear().limit((int) Math.min(ZEROS_AT_ONCE, end - at)));
      }
    }
  }

  @Override
  public long copyFrom(OpenFile source, long sourceOffset, long offset, long length)
      throws ShareException {
    Descriptor from = (Descriptor) source;
    from.checkRead();
    try {
      return resizing().copy(Call.of(volume), from.file, sourceOffset, offset, length);
    } catch (ShareException e) {
      from.checkRead();
      throw errors.gravest(e);
    }
  }

  private interface Change {
    void run(Call call) throws ShareException;
  }

  private void change(Change change) throws ShareException {
    try {
      change.run(Call.of(volume));
    } catch (ShareException e) {
      throw errors.gravest(e);
    }
  }

  private Resizing resizing() throws ShareException {
    synchronized (node) {
      errors.checkWrite();
    }
    return new Resizing(file, this);
  }

  @Override
  public void lock(FileLock lock) throws ShareException {
    LockTable.Held held = held(lock);
    if (lock.type() == FileLock.Type.UNLOCK) {
      file.locks.release(Call.of(volume), table -> table.without(held.owner(), held.range()));
      return;
    }
    checkRead();
    if (file.locks.edit(Call.of(volume), LockWaiters.taking(held), () -> true)
        != FileLocks.Result.DONE) {
      throw new ShareException(Errno.EAGAIN, node.path() + " is locked");
    }
  }

  @Override
  public CompletableFuture<@Nullable Void> lockWhenFree(FileLock lock) {
    CompletableFuture<@Nullable Void> outcome = new CompletableFuture<>();
    try {
      boolean quick;
      synchronized (node) {
        quick = file.rights().write() && file.locks.table().conflict(held(lock)) == null;
      }
      if (!quick && lock.type() != FileLock.Type.UNLOCK) {
        return file.locks.waiters.add(this, held(lock));
      }
      lock(lock);
      outcome.complete(null);
    } catch (ShareException e) {
      if (e.errno() == Errno.EAGAIN) {
        return file.locks.waiters.add(this, held(lock));
      }
      outcome.completeExceptionally(e);
    }
    return outcome;
  }

  @Override
  public @Nullable FileLock conflict(FileLock lock) throws ShareException {
    return new LockQuery(file).conflict(Call.of(volume), held(lock));
  }

  @Override
  public void unlockRanges(long owner) throws ShareException {
    file.locks.release(Call.of(volume), table -> table.without(owner, new Range(0, FileLock.END)));
  }

  @Override
  public void close() {
    synchronized (node) {
      errors.end(new ShareException(Errno.EBADF, node.path() + " is closed"));
      file.locks.waiters.closed(this);
    }
    try {
      file.locks.release(Call.of(volume), table -> table.withoutVia(number));
    } catch (ShareException e) {
      // They are released here, and the server is told when it returns.
    }
    synchronized (node) {
      file.opens.remove(this);
      errors.closed();
      if (file.opens.isEmpty()) {
        file.data.unpinAhead();
      }
      file.parking.settle();
      node.notifyAll();
    }
  }

  private LockTable.Held held(FileLock lock) {
    boolean exclusive = lock.type() == FileLock.Type.EXCLUSIVE;
    return new LockTable.Held(
        lock.owner(), lock.pid(), number, exclusive, new Range(lock.start(), lock.end()));
  }

  private static Range range(long offset, long length) throws ShareException {
    if (offset < 0 || length < 0) {
      throw new ShareException(Errno.EINVAL, "an offset or a length is negative");
    }
    if (offset + length < 0) {
      throw new ShareException(Errno.EFBIG, "the range ends beyond the largest file size");
    }
    return new Range(offset, offset + length);
  }
}
