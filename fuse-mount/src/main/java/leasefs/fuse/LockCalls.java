package leasefs.fuse;

import static leasefs.fuse.Native.MEMORY;

import java.util.concurrent.CompletableFuture;
import leasefs.redirector.FileLock;
import leasefs.redirector.ShareException;
import org.jspecify.annotations.Nullable;

/** fcntl and flock locks. */
final class LockCalls {
  /** {@code struct flock}. Its type comes first. */
  private static final int START = 8;

  private static final int LENGTH = 16;
  private static final int PID = 24;

  private static final short F_RDLCK = 0;
  private static final short F_WRLCK = 1;
  private static final short F_UNLCK = 2;

  private static final int LOCK_SH = 1;
  private static final int LOCK_EX = 2;
  private static final int LOCK_NB = 4;

  private final FuseSession session;
  private final HandleTable<FileHandle> handles;
  private final CallLog log;

  LockCalls(MountContext mounted, HandleTable<FileHandle> handles, CallLog log) {
    this.session = mounted.session();
    this.handles = handles;
    this.log = log;
  }

  /** (file, info, flock) */
  void test(FuseRequest request) throws ShareException {
    FileHandle handle = handle(request);
    long struct = request.word(3);
    handle.inode.closings().await(handle);
    FileLock other = handle.file.conflict(range(request));
    if (other == null) {
      MEMORY.putShort(struct, F_UNLCK);
    } else {
      MEMORY.putShort(struct, other.type() == FileLock.Type.SHARED ? F_RDLCK : F_WRLCK);
      MEMORY.putLong(struct + START, other.start());
      MEMORY.putLong(
          struct + LENGTH, other.end() >= FileLock.END ? 0 : other.end() - other.start());
      MEMORY.putInt(struct + PID, other.pid());
    }
    request.reply(LibFuse.REPLY_LOCK, struct);
  }

  /** (file, info, flock, whether to wait) */
  void set(FuseRequest request) throws ShareException {
    apply(Operation.SETLK, request, range(request), request.integer(4) != 0);
  }

  /** (file, info, operation) */
  void flock(FuseRequest request) throws ShareException {
    int operation = request.integer(3);
    FileLock.Type type =
        switch (operation & ~LOCK_NB) {
          case LOCK_SH -> FileLock.Type.SHARED;
          case LOCK_EX -> FileLock.Type.EXCLUSIVE;
          default -> FileLock.Type.UNLOCK;
        };
    FileLock lock = FileLock.whole(request.info(2).lockOwner(), request.pid(), type);
    FileHandle handle = handle(request);
    if (type == FileLock.Type.EXCLUSIVE && handle.sharesFlock) {
      // As on Linux, an upgrade lets go first. Two of them would else wait for each other.
      handle.file.lock(FileLock.whole(lock.owner(), lock.pid(), FileLock.Type.UNLOCK));
    }
    handle.sharesFlock = type == FileLock.Type.SHARED;
    apply(Operation.FLOCK, request, lock, (operation & LOCK_NB) == 0);
  }

  private void apply(Operation operation, FuseRequest request, FileLock lock, boolean wait)
      throws ShareException {
    FileHandle handle = handle(request);
    if (lock.type() == FileLock.Type.UNLOCK) {
      handle.file.lock(lock);
      return;
    }
    handle.lockOwner = lock.owner();
    if (!wait) {
      handle.inode.closings().await(handle);
      handle.file.lock(lock);
      return;
    }
    CompletableFuture<@Nullable Void> granted = handle.file.lockWhenFree(lock);
    if (!granted.isDone() || granted.isCompletedExceptionally()) {
      String call = CallLog.describe(operation, request);
      request.endedAs("waits");
      LockWait.answerLater(
          session,
          request.take(),
          granted,
          log,
          failure -> log.record(call, "granted", 0, failure));
    }
  }

  private FileHandle handle(FuseRequest request) {
    FileHandle handle = handles.get(request.info(2));
    request.concerns(handle.inode.node);
    return handle;
  }

  private static FileLock range(FuseRequest request) {
    long struct = request.word(3);
    FileLock.Type type =
        switch (MEMORY.getShort(struct)) {
          case F_RDLCK -> FileLock.Type.SHARED;
          case F_WRLCK -> FileLock.Type.EXCLUSIVE;
          default -> FileLock.Type.UNLOCK;
        };
    long start = Math.min(MEMORY.getLong(struct + START), FileLock.END - 1);
    long length = MEMORY.getLong(struct + LENGTH);
    long end = length == 0 || length > FileLock.END - start ? FileLock.END : start + length;
    return new FileLock(request.info(2).lockOwner(), MEMORY.getInt(struct + PID), type, start, end);
  }
}
