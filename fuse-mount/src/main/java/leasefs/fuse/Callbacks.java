package leasefs.fuse;

import com.kenai.jffi.Closure;
import leasefs.redirector.ShareException;

/** Takes libfuse's callbacks to their handlers, and sees that each request gets one reply. */
final class Callbacks {
  static final int TABLE_SIZE = Operation.SLOTS * Native.WORD;

  /** copy_file_range has this many. A callback reads only those that its caller passed. */
  private static final int MOST_ARGUMENTS = 9;

  /** The {@code struct fuse_lowlevel_ops} of all mounts: the calling thread knows its own. */
  static final long TABLE = table();

  private final CallLog log;
  private final Inodes inodes;
  private final AttributeCalls attributes;
  private final NameCalls names;
  private final FolderCalls folders;
  private final OpenCalls opens;
  private final DataCalls data;
  private final LockCalls locks;
  private final XattrCalls xattrs;

  private static final class Callback implements Closure {
    private final Operation operation;

    Callback(Operation operation) {
      this.operation = operation;
    }

    @Override
    public void invoke(Closure.Buffer arguments) {
      FuseWorkers.Worker worker = (FuseWorkers.Worker) Thread.currentThread();
      worker.request().begin(arguments);
      worker.callbacks().serve(operation, worker.request());
    }
  }

  Callbacks(MountContext mounted) {
    log = new CallLog(mounted.share());
    inodes = mounted.inodes();
    Entries entries = new Entries(mounted);
    HandleTable<FileHandle> files = new HandleTable<>();
    attributes = new AttributeCalls(mounted, files);
    names = new NameCalls(mounted, entries);
    folders = new FolderCalls(mounted, entries);
    opens = new OpenCalls(mounted, entries, files);
    data = new DataCalls(mounted, files);
    locks = new LockCalls(mounted, files, log);
    xattrs = new XattrCalls(mounted);
  }

  private static long table() {
    long table = Native.allocate(TABLE_SIZE);
    for (Operation operation : Operation.values()) {
      Native.MEMORY.putLong(
          table + (long) operation.slot * Native.WORD,
          Native.callback(MOST_ARGUMENTS, new Callback(operation)));
    }
    return table;
  }

  private void serve(Operation operation, FuseRequest request) {
    long start = System.nanoTime();
    Throwable failure = null;
    try {
      call(operation, request);
    } catch (Throwable e) {
      failure = e;
    }
    if (request.isPending()) {
      request.fail(failure == null ? 0 : Errnos.of(log.errnoOf(failure)));
    }
    long nanos = System.nanoTime() - start;
    boolean forAProgram = operation != Operation.FORGET && operation != Operation.FORGET_MULTI;
    if (log.cares(nanos, failure) && (forAProgram || failure != null)) {
      log.record(CallLog.describe(operation, request), request.outcome(), nanos, failure);
    }
    request.end();
  }

  /** A handler that returns without having replied has succeeded. */
  private void call(Operation operation, FuseRequest request) throws ShareException {
    switch (operation) {
      case LOOKUP -> names.lookup(request);
      case FORGET -> inodes.forget(request);
      case FORGET_MULTI -> inodes.forgetMany(request);
      case GETATTR -> attributes.get(request);
      case SETATTR -> attributes.set(request);
      case ACCESS -> attributes.access(request);
      case STATFS -> attributes.statfs(request);
      case READLINK -> names.readlink(request);
      case MKNOD -> names.mknod(request);
      case MKDIR -> names.mkdir(request);
      case UNLINK -> names.unlink(request);
      case RMDIR -> names.rmdir(request);
      case SYMLINK -> names.symlink(request);
      case RENAME -> names.rename(request);
      case LINK -> names.link(request);
      case OPEN -> opens.open(request);
      case CREATE -> opens.create(request);
      case FLUSH -> opens.flush(request);
      case RELEASE -> opens.release(request);
      case READ -> data.read(request);
      case WRITE -> data.write(request);
      case FSYNC -> data.fsync(request);
      case FALLOCATE -> data.fallocate(request);
      case COPY_FILE_RANGE -> data.copy(request);
      case OPENDIR -> folders.open(request);
      case READDIRPLUS -> folders.read(request);
      case RELEASEDIR -> folders.release(request);
      case FSYNCDIR -> folders.sync(request);
      case SETXATTR -> xattrs.set(request);
      case GETXATTR -> xattrs.get(request);
      case LISTXATTR -> xattrs.list(request);
      case REMOVEXATTR -> xattrs.remove(request);
      case GETLK -> locks.test(request);
      case SETLK -> locks.set(request);
      case FLOCK -> locks.flock(request);
    }
  }
}
