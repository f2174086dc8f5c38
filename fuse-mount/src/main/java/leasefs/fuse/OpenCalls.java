package leasefs.fuse;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import leasefs.redirector.Attributes;
import leasefs.redirector.Entry;
import leasefs.redirector.FileLock;
import leasefs.redirector.Node;
import leasefs.redirector.OpenFile;
import leasefs.redirector.OpenMode;
import leasefs.redirector.ShareException;

/** Opens and closes files, and decides for each open what the kernel may cache. */
final class OpenCalls {
  private final MountContext mounted;
  private final Entries entries;
  private final HandleTable<FileHandle> handles;

  OpenCalls(MountContext mounted, Entries entries, HandleTable<FileHandle> handles) {
    this.mounted = mounted;
    this.entries = entries;
    this.handles = handles;
  }

  /** (file, info) */
  void open(FuseRequest request) throws ShareException {
    Inode inode = mounted.inodes().get(request, 1);
    FuseFileInfo info = request.info(2);
    OpenMode mode = info.mode();
    OpenFile file = mounted.retries().open(request.pid(), inode.node, mode);
    Attributes attributes = file.file().attributes();
    if (!register(info, inode, file, attributes.generation())) {
      // The reply to an open has no attributes, and mmap and sendfile never ask for the size.
      mounted.notifier().dropAttributes(inode.node);
      mounted.cache().grow(inode, attributes.size());
    }
    if (mode.truncate()) {
      inode.pages.truncated();
    }
    if (!request.reply(LibFuse.REPLY_OPEN, info.address())) {
      close(handles.remove(info));
    }
  }

  /** (folder, name, mode, info) */
  void create(FuseRequest request) throws ShareException {
    Node folder = mounted.inodes().node(request, 1);
    String name = request.name(2);
    FuseFileInfo info = request.info(4);
    boolean readOnly = Stat.isReadOnly(request.integer(3));
    OpenFile file = mounted.share().create(folder, name, info.mode(), info.isExclusive(), readOnly);
    Entry.Found found = file.file();
    Inode inode = mounted.inodes().remember(folder, name, found.node());
    register(info, inode, file, found.attributes().generation());
    long struct = request.scratch(Entries.SIZE);
    entries.write(struct, inode, found, entries.validityOfNew(folder, name, found.node()));
    boolean delivered = request.reply(LibFuse.REPLY_CREATE, struct, info.address());
    entries.settle(found, delivered);
    if (!delivered) {
      close(handles.remove(info));
    }
  }

  /** (file, info). Sent for each close of a descriptor, which waits for the answer. */
  void flush(FuseRequest request) throws ShareException {
    FuseFileInfo info = request.info(2);
    FileHandle handle = handles.get(info);
    request.concerns(handle.inode.node);
    try {
      handle.file.flush();
    } finally {
      handle.file.unlockRanges(info.lockOwner());
      if (handle.lockOwner != 0 && handle.lockOwner != info.lockOwner()) {
        handle.inode.closings().closed(handle);
      }
    }
  }

  /** (file, info). Sent when the last descriptor and mapping are gone. Nobody waits for it. */
  void release(FuseRequest request) throws ShareException {
    FuseFileInfo info = request.info(2);
    FileHandle handle = handles.remove(info);
    request.concerns(handle.inode.node);
    if (handle.lockOwner != 0) {
      handle.inode.closings().releasing(handle);
      // An unlock drops pages, which may wait for the background slot that this request holds.
      request.reply(LibFuse.REPLY_ERR, 0);
    }
    try {
      if (handle.pagesWritten) {
        handle.file.flush();
      }
      if (info.releasesFlock()) {
        handle.file.lock(FileLock.whole(info.lockOwner(), request.pid(), FileLock.Type.UNLOCK));
      }
    } finally {
      close(handle);
    }
  }

  /**
   * Describes an open to the kernel. Returns whether what the kernel has of the file is current.
   */
  @CanIgnoreReturnValue
  private boolean register(FuseFileInfo info, Inode inode, OpenFile file, long generation) {
    // Pages filled by a writer that cannot read would be dropped before anybody reads them.
    boolean worthCaching = generation != 0 && !info.isWriteOnly();
    boolean cached = !mounted.options().uncached() && (worthCaching || !mounted.mapsUncached());
    boolean current = inode.pages.open(generation, cached);
    if (!cached) {
      info.bypassCache();
    } else if (current) {
      info.keepCache();
    }
    handles.add(info, new FileHandle(inode, file, generation, cached));
    return current;
  }

  private static void close(FileHandle handle) {
    handle.inode.pages.close(handle.generation, handle.cached);
    try {
      handle.file.close();
    } finally {
      if (handle.lockOwner != 0) {
        handle.inode.closings().released(handle);
      }
    }
  }
}
