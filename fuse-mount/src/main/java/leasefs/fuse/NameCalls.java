package leasefs.fuse;

import leasefs.redirector.Entry;
import leasefs.redirector.Errno;
import leasefs.redirector.Node;
import leasefs.redirector.OpenFile;
import leasefs.redirector.OpenMode;
import leasefs.redirector.Share;
import leasefs.redirector.ShareException;

/** Looks up, makes, moves and removes names. */
final class NameCalls {
  private static final int RENAME_NOREPLACE = 1;

  private final Share share;
  private final Inodes inodes;
  private final KernelCache cache;
  private final Entries entries;
  private final StaleRetries retries;

  NameCalls(MountContext mounted, Entries entries) {
    this.share = mounted.share();
    this.inodes = mounted.inodes();
    this.cache = mounted.cache();
    this.entries = entries;
    this.retries = mounted.retries();
  }

  /** (folder, name) */
  void lookup(FuseRequest request) throws ShareException {
    Node folder = inodes.node(request, 1);
    String name = request.name(2);
    entries.reply(request, folder, name, retries.lookup(request.pid(), folder, name));
  }

  /** (folder, name, mode, device) */
  void mknod(FuseRequest request) throws ShareException {
    Node folder = inodes.node(request, 1);
    String name = request.name(2);
    int mode = request.integer(3);
    if (!Stat.isRegular(mode)) {
      throw new ShareException(Errno.EPERM, "a share holds no devices, pipes or sockets");
    }
    Entry.Found found;
    try (OpenFile file = share.create(folder, name, OpenMode.WRITE, true, Stat.isReadOnly(mode))) {
      file.flush();
      found = file.file();
    }
    Entry entry = new Entry(found, entries.validityOfNew(folder, name, found.node()));
    entries.reply(request, folder, name, entry);
  }

  /** (folder, name, mode) */
  void mkdir(FuseRequest request) throws ShareException {
    Node folder = inodes.node(request, 1);
    String name = request.name(2);
    entries.reply(request, folder, name, share.makeFolder(folder, name));
  }

  /** (target, folder, name) */
  void symlink(FuseRequest request) throws ShareException {
    Node folder = inodes.node(request, 2);
    String name = request.name(3);
    byte[] target = Native.bytesAt(request.word(1));
    entries.reply(request, folder, name, share.makeSymlink(folder, name, target));
  }

  /** (symlink) */
  void readlink(FuseRequest request) throws ShareException {
    request.replyBytes(share.readSymlink(inodes.node(request, 1)));
  }

  /** (file, folder, name) */
  void link(FuseRequest request) throws ShareException {
    Node folder = inodes.node(request, 2);
    String name = request.name(3);
    entries.reply(request, folder, name, share.link(inodes.node(request, 1), folder, name));
  }

  /** (folder, name) */
  void unlink(FuseRequest request) throws ShareException {
    Node folder = inodes.node(request, 1);
    String name = request.name(2);
    share.unlink(folder, name);
    inodes.emptied(new KernelName(folder.id(), name));
  }

  /** (folder, name) */
  void rmdir(FuseRequest request) throws ShareException {
    Node folder = inodes.node(request, 1);
    String name = request.name(2);
    share.removeFolder(folder, name);
    inodes.emptied(new KernelName(folder.id(), name));
  }

  /** (folder, name, new folder, new name, flags) */
  void rename(FuseRequest request) throws ShareException {
    Node folder = inodes.node(request, 1);
    String name = request.name(2);
    Node newFolder = inodes.node(request, 3);
    String newName = request.name(4);
    int flags = request.integer(5);
    if ((flags & ~RENAME_NOREPLACE) != 0) {
      throw new ShareException(Errno.EINVAL, "a share cannot exchange names or leave whiteouts");
    }
    share.rename(folder, name, newFolder, newName, flags == 0);
    KernelName from = new KernelName(folder.id(), name);
    inodes.renamed(from, new KernelName(newFolder.id(), newName));
    cache.renamed(from, newFolder, newName);
  }
}
