package leasefs.redirector.ops;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import leasefs.cache.LockTable;
import leasefs.cache.Range;
import leasefs.cache.ReadAhead;
import leasefs.cache.Slices;
import leasefs.redirector.Entry;
import leasefs.redirector.Errno;
import leasefs.redirector.FileLock;
import leasefs.redirector.OpenFile;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import leasefs.redirector.data.Flushes;
import leasefs.redirector.data.ReadCache;
import leasefs.redirector.env.Env;
import leasefs.redirector.file.RemoteFile;
import leasefs.redirector.handle.Need;
import leasefs.redirector.journal.Journal;
import leasefs.redirector.locks.FileLocks;
import leasefs.redirector.names.RemoteNode;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Permit;
import leasefs.redirector.session.Replies;
import leasefs.redirector.session.Session;
import leasefs.redirector.state.LocalOpen;
import leasefs.redirector.wire.NtStatus;
import org.jspecify.annotations.Nullable;

/** The calls on one open of a file by a program. */
final class Descriptor implements OpenFile {
  private static final int ZEROS_AT_ONCE = 1 << 20;

  /** However short their lifetime, attributes this young are not asked for again by a read. */
  private static final long RECENT = Duration.ofSeconds(1).toNanos();

  private interface Action {
    void run(Call call) throws ShareException;
  }

  private final Session session;
  private final Journal journal;
  private final boolean lazyClose;
  private final RemoteFile file;
  private final RemoteNode node;
  private final LocalOpen open;
  private final Resizing resizing;

  /** Guarded by the node's monitor, under which the read cache uses it. */
  private final ReadAhead pattern = new ReadAhead();

  /** The caller holds the node's monitor. */
  Descriptor(
      Env env,
      Session session,
      Journal journal,
      boolean lazyClose,
      RemoteFile file,
      boolean writes) {
    this.session = session;
    this.journal = journal;
    this.lazyClose = lazyClose;
    this.file = file;
    node = file.node();
    open = file.opens().add(writes);
    resizing = new Resizing(env, file, open);
    file.opens().used(env.nanoTime());
    node.opened();
    file.settle();
  }

  @Override
  public void checkRead() throws ShareException {
    open.checkRead();
  }

  @Override
  public Entry.Found file() {
    return node.found();
  }

  @Override
  public void read(long offset, int length, Sink sink) throws ShareException {
    checkRead();
    Range range = range(offset, Math.min(length, Long.MAX_VALUE - offset));
    // Reconnecting on the way may have shown that our lock is lost.
    ReadCache.CheckedSink receiver =
        bytes -> {
          checkRead();
          sink.accept(bytes);
        };
    Call call = using();
    try {
      file.opener().ensure(call, Need.READ);
      if (node.isCached()
          && !node.isFresh()
          && !node.meta().wereAskedForSince(call.now() - RECENT)) {
        // A program on the server breaks no lease, and a direct read comes without a stat.
        file.flushes().refresh(call);
      }
      try (Slices cached = file.reads().fromCache(call, range, pattern)) {
        if (cached != null) {
          receiver.accept(cached.buffers());
          return;
        }
      }
      file.flushes().drain(call);
      file.opener()
          .using(call, Need.READ, handle -> file.reads().fromServer(call, handle, range, receiver));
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
    return data.hasRemaining() ? put(Flushes.APPEND, data) : node.meta().size();
  }

  @Override
  public void flush() throws ShareException {
    Call call = session.call();
    try {
      if (open.writes()) {
        deliver(call);
        open.report(false);
      }
      file.deferredClose().beforeLastClose();
    } catch (ShareException e) {
      throw gravest(e);
    } finally {
      open.flushed(call.now());
    }
  }

  @Override
  public void sync() throws ShareException {
    long failures = file.opens().failures();
    change(file.flushes()::sync);
    file.opens().flushed();
    open.report(true);
    try (Permit told = file::settle) {
      file.opens().throwIfUnheard(failures, true);
    }
  }

  /** A late error does not stop it, since this is how a program makes room or rolls back. */
  @Override
  public void truncate(long size) throws ShareException {
    change(call -> resizing.truncate(call, range(0, size).end()));
  }

  @Override
  public void extend(long size) throws ShareException {
    open.checkWrite();
    change(call -> resizing.extend(call, range(0, size).end()));
  }

  @Override
  public void punch(long offset, long length) throws ShareException {
    Range range = range(offset, length);
    open.checkWrite();
    try {
      change(call -> resizing.punch(call, range));
    } catch (ShareException e) {
      if (!Replies.is(e, NtStatus.FILE_LOCK_CONFLICT)) {
        throw e;
      }
      // A write gets past our own shared locks.
      long end = Math.min(range.end(), resizing.askServer(session.call()).size());
      ByteBuffer zeros = ByteBuffer.allocate(ZEROS_AT_ONCE);
      for (long at = offset; at < end; at += ZEROS_AT_ONCE) {
        write(at, zeros.clear().limit((int) Math.min(ZEROS_AT_ONCE, end - at)));
      }
    }
  }

  @Override
  public long copyFrom(OpenFile source, long sourceOffset, long offset, long length)
      throws ShareException {
    source.checkRead();
    open.checkWrite();
    try {
      return resizing.copy(
          session.call(), ((Descriptor) source).file, sourceOffset, offset, length);
    } catch (ShareException e) {
      source.checkRead();
      throw gravest(e);
    }
  }

  @Override
  public void lock(FileLock lock) throws ShareException {
    LockTable.Held held = held(lock);
    if (lock.type() == FileLock.Type.UNLOCK) {
      file.locks().release(session.call(), table -> table.without(held.owner(), held.range()));
      return;
    }
    checkRead();
    if (file.locks().take(session.call(), held) != FileLocks.Result.DONE) {
      // A change of a lock's type may have lost the lock that it began with.
      checkRead();
      throw new ShareException(Errno.EAGAIN, node.path() + " is locked");
    }
  }

  @Override
  public CompletableFuture<@Nullable Void> lockWhenFree(FileLock lock) {
    try {
      if (file.rights().write() || lock.type() == FileLock.Type.UNLOCK) {
        lock(lock);
        return CompletableFuture.completedFuture(null);
      }
    } catch (ShareException e) {
      if (e.errno() != Errno.EAGAIN) {
        return CompletableFuture.failedFuture(e);
      }
    }
    return file.locks().takeWhenFree(open, held(lock));
  }

  @Override
  public @Nullable FileLock conflict(FileLock lock) throws ShareException {
    return file.locks().conflict(session.call(), held(lock));
  }

  @Override
  public void unlockRanges(long owner) throws ShareException {
    file.locks().release(session.call(), table -> table.without(owner, new Range(0, FileLock.END)));
  }

  @Override
  public void close() {
    open.end(new ShareException(Errno.EBADF, "the file is closed"));
    file.locks().failWaiters(open);
    try {
      file.locks().release(session.call(), table -> table.withoutVia(open.number()));
    } catch (ShareException e) {
      // They are released here, and the server is told when it returns.
    }
    synchronized (node) {
      file.opens().remove(open);
      if (!file.isOpen()) {
        file.reads().unpin();
      }
      file.settle();
    }
  }

  private void deliver(Call call) throws ShareException {
    if (lazyClose && file.writeBack().journal(call, this::mayCloseLazily)) {
      return;
    }
    try {
      file.flushes().drain(call);
    } catch (ShareException e) {
      // The data is still sent when the server returns, by this mount or by the next.
      file.writeBack().journal(call.step(Call.Patience.STEADY), () -> true);
      journal.tryForce();
      throw e;
    }
  }

  /** The holder of the gate may be renaming the file, and the journal would keep its old path. */
  private boolean mayCloseLazily() {
    return file.rights().covers(Rights.RWH)
        && file.sillyNames() == 0
        && !file.server().gate().isHeld()
        && file.writeBack().hasJournalRoom();
  }

  /** The call of a read or a write, which is the time to ask for lost rights again. */
  private Call using() {
    Call call = session.call();
    file.opens().used(call.now());
    file.upgrade().ifDue(call);
    return call;
  }

  private void change(Action action) throws ShareException {
    try {
      action.run(session.call());
    } catch (ShareException e) {
      throw gravest(e);
    }
  }

  @CanIgnoreReturnValue
  private long put(long offset, ByteBuffer data) throws ShareException {
    try {
      return file.flushes().write(using(), open, offset, data);
    } catch (ShareException e) {
      throw gravest(e);
    }
  }

  private ShareException gravest(ShareException met) {
    synchronized (node) {
      return open.gravest(met, file.writeBack().state());
    }
  }

  private LockTable.Held held(FileLock lock) {
    boolean exclusive = lock.type() == FileLock.Type.EXCLUSIVE;
    return new LockTable.Held(
        lock.owner(), lock.pid(), open.number(), exclusive, new Range(lock.start(), lock.end()));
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
