package leasefs.fuse;

import java.nio.ByteBuffer;
import leasefs.redirector.Errno;
import leasefs.redirector.ShareException;

/** Moves the bytes of open files. */
final class DataCalls {
  private static final int KEEP_SIZE = 1;
  private static final int PUNCH_HOLE = 2;
  private static final int ZERO_RANGE = 0x10;

  /** The reply counts the bytes copied in 32 bits. */
  private static final long LONGEST_COPY = 1L << 30;

  private final MountContext mounted;
  private final HandleTable<FileHandle> handles;

  DataCalls(MountContext mounted, HandleTable<FileHandle> handles) {
    this.mounted = mounted;
    this.handles = handles;
  }

  /** (file, size, offset, info) */
  void read(FuseRequest request) throws ShareException {
    handle(request, 4).file.read(request.word(3), request.integer(2), request::replyParts);
  }

  /** (file, bytes, size, offset, info) */
  void write(FuseRequest request) throws ShareException {
    FileHandle handle = handle(request, 5);
    FuseFileInfo info = request.info(5);
    int size = request.integer(3);
    long expected = request.word(4);
    ByteBuffer data = Native.MEMORY.newDirectByteBuffer(request.word(2), size);
    long offset = expected;
    if (info.appends()) {
      offset = handle.file.append(data);
    } else {
      handle.file.write(offset, data);
    }
    if (info.isPageWriteBack()) {
      handle.pagesWritten = true;
      mounted.cache().countPageWrite();
    } else if (info.wantsSync() && !handle.cached) {
      handle.file.sync(); // For a cached open the kernel asks for this itself.
    }
    if (handle.inode.pages.wrote(expected + size, handle.cached || info.isPageWriteBack())) {
      mounted.notifier().dropPages(handle.inode.node);
    }
    if (offset == expected) {
      request.reply(LibFuse.REPLY_WRITE, size);
    } else {
      // The kernel put the bytes in the wrong page, and keeps that locked until it has the reply.
      handle.inode.pages.dropped(0);
      request.reply(LibFuse.REPLY_WRITE, size);
      mounted.notifier().dropPages(handle.inode.node);
      mounted.cache().grow(handle.inode, offset + size);
    }
  }

  /** (file, data only, info) */
  void fsync(FuseRequest request) throws ShareException {
    handle(request, 3).file.sync();
  }

  /** (file, mode, offset, length, info). SMB cannot reserve space past the end of a file. */
  void fallocate(FuseRequest request) throws ShareException {
    FileHandle handle = handle(request, 5);
    int mode = request.integer(2);
    long offset = request.word(3);
    long length = request.word(4);
    if ((mode & ~(KEEP_SIZE | PUNCH_HOLE | ZERO_RANGE)) != 0) {
      throw new ShareException(Errno.EOPNOTSUPP, "a share cannot move ranges");
    }
    if ((mode & (PUNCH_HOLE | ZERO_RANGE)) != 0) {
      handle.file.punch(offset, length);
    }
    if ((mode & KEEP_SIZE) == 0) {
      handle.file.extend(offset + length);
      handle.inode.pages.grew(offset + length);
    }
  }

  /** (source, its offset, its info, target, its offset, its info, length, flags) */
  void copy(FuseRequest request) throws ShareException {
    FileHandle target = handle(request, 6);
    long offset = request.word(5);
    long length = Math.min(request.word(7), LONGEST_COPY);
    long copied = target.file.copyFrom(handle(request, 3).file, request.word(2), offset, length);
    if (copied > 0) {
      target.inode.pages.grew(offset + copied);
    }
    request.reply(LibFuse.REPLY_WRITE, copied);
  }

  private FileHandle handle(FuseRequest request, int argument) {
    FileHandle handle = handles.get(request.info(argument));
    request.concerns(handle.inode.node);
    return handle;
  }
}
