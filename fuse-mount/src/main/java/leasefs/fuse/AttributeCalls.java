package leasefs.fuse;

import static leasefs.fuse.Native.MEMORY;

import java.time.Instant;
import java.time.temporal.ChronoUnit;
import leasefs.redirector.Attributes;
import leasefs.redirector.Changes;
import leasefs.redirector.Errno;
import leasefs.redirector.Node;
import leasefs.redirector.OpenFile;
import leasefs.redirector.Share;
import leasefs.redirector.ShareException;
import leasefs.redirector.Space;
import org.jspecify.annotations.Nullable;

/** Shows and changes attributes. */
final class AttributeCalls {
  private static final int SET_MODE = 1;
  private static final int SET_UID = 1 << 1;
  private static final int SET_GID = 1 << 2;
  private static final int SET_SIZE = 1 << 3;
  private static final int SET_ACCESSED = 1 << 4;
  private static final int SET_MODIFIED = 1 << 5;
  private static final int ACCESSED_NOW = 1 << 7;
  private static final int MODIFIED_NOW = 1 << 8;

  /** {@code struct statvfs}, which is all words. */
  private static final int STATVFS_SIZE = 112;

  private static final int STATVFS_NAME_MAX = 80;

  private final MountContext mounted;
  private final Share share;
  private final Stat stat;
  private final HandleTable<FileHandle> handles;

  AttributeCalls(MountContext mounted, HandleTable<FileHandle> handles) {
    this.handles = handles;
    this.mounted = mounted;
    this.share = mounted.share();
    this.stat = new Stat(mounted.options());
  }

  /**
   * (node, info or null). The kernel asks this before every read from its pages, unless it has a
   * valid answer.
   */
  void get(FuseRequest request) throws ShareException {
    Inode inode = mounted.inodes().get(request, 1);
    long version = inode.node.version();
    Attributes attributes;
    try {
      attributes =
          request.word(2) == 0
              ? mounted.retries().attributes(request.pid(), inode.node)
              : share.attributes(inode.node);
    } catch (ShareException e) {
      if (request.word(2) != 0) {
        // The read that this precedes fails with our reply, so it must hear of a lost lock here.
        handles.get(request.info(2)).file.checkRead();
      }
      throw e;
    }
    long keptSize = 0;
    // After a notice the kernel passes this reply to the program, and keeps nothing of it.
    switch (inode.pages.beforeShowing(
        attributes, request.word(2) == 0, inode.node.version() != version)) {
      case DROP -> {
        mounted.notifier().dropPages(inode.node);
        mounted.cache().grow(inode, attributes.size());
        inode.pages.dropped(attributes.generation());
      }
      case DROP_AND_KEEP_SIZE -> {
        mounted.notifier().dropPages(inode.node);
        keptSize = inode.pages.size();
      }
      case SPARE -> mounted.notifier().dropAttributes(inode.node);
      case NONE -> {}
    }
    reply(request, inode, attributes, keptSize);
  }

  /** (node, stat, which fields, info or null) */
  void set(FuseRequest request) throws ShareException {
    Inode inode = mounted.inodes().get(request, 1);
    long wanted = request.word(2);
    int fields = request.integer(3);
    if ((has(fields, SET_UID) && Stat.uid(wanted) != mounted.options().uid())
        || (has(fields, SET_GID) && Stat.gid(wanted) != mounted.options().gid())) {
      throw new ShareException(Errno.EPERM, "all files belong to the mount's owner");
    }
    OpenFile open =
        has(fields, SET_SIZE) && request.word(4) != 0 ? handles.get(request.info(4)).file : null;
    if (open != null) {
      open.truncate(Stat.size(wanted));
    }
    Changes changes = changes(inode.node, wanted, fields, open != null);
    if (changes != null) {
      reply(request, inode, share.change(inode.node, changes), 0);
    } else {
      reply(
          request,
          inode,
          open == null ? share.attributes(inode.node) : open.file().attributes(),
          0);
    }
  }

  /** (node, mask) */
  void access(FuseRequest request) throws ShareException {
    Node node = mounted.inodes().node(request, 1);
    int mask = request.integer(2);
    if (has(mask, LibC.MAY_WRITE) && share.isReadOnly()) {
      throw new ShareException(Errno.EROFS, "the share is read-only");
    }
    if (node.kind() != Node.Kind.FILE || !has(mask, LibC.MAY_WRITE | LibC.MAY_EXECUTE)) {
      return;
    }
    Attributes attributes = mounted.retries().attributes(request.pid(), node);
    if ((has(mask, LibC.MAY_WRITE) && attributes.readOnly())
        || (has(mask, LibC.MAY_EXECUTE)
            && !has(stat.permissions(node, attributes), Stat.EXECUTE_BITS))) {
      throw new ShareException(Errno.EACCES, "the file's mode forbids it");
    }
  }

  void statfs(FuseRequest request) throws ShareException {
    Space space = share.space();
    long struct = request.scratch(STATVFS_SIZE);
    Native.view(struct, STATVFS_SIZE)
        .putLong(space.unit()) // f_bsize
        .putLong(space.unit()) // f_frsize
        .putLong(space.total())
        .putLong(space.free())
        .putLong(space.available());
    MEMORY.putLong(struct + STATVFS_NAME_MAX, NameEncoding.MAX_LENGTH);
    request.reply(LibFuse.REPLY_STATFS, struct);
  }

  /** What the share must change, or null for nothing. */
  private static @Nullable Changes changes(Node node, long wanted, int fields, boolean resized) {
    boolean size = has(fields, SET_SIZE) && !resized;
    boolean accessed = has(fields, SET_ACCESSED);
    // A new size moves the time anyway, and a time that is set would stick.
    boolean modified =
        has(fields, SET_MODIFIED) && !(has(fields, SET_SIZE) && has(fields, MODIFIED_NOW));
    boolean mode = has(fields, SET_MODE) && node.kind() == Node.Kind.FILE;
    if (!size && !accessed && !modified && !mode) {
      return null;
    }
    long now = ChronoUnit.NANOS.between(Instant.EPOCH, Instant.now());
    long accessTime = has(fields, ACCESSED_NOW) ? now : Stat.accessed(wanted);
    long modifyTime = has(fields, MODIFIED_NOW) ? now : Stat.modified(wanted);
    return new Changes(
        size ? Stat.size(wanted) : null,
        accessed ? accessTime : null,
        modified ? modifyTime : null,
        mode ? Stat.isReadOnly(Stat.mode(wanted)) : null);
  }

  /** {@code keptSize} is what the kernel goes on believing if it is sure to ignore the reply. */
  private void reply(FuseRequest request, Inode inode, Attributes attributes, long keptSize) {
    long struct = request.scratch(Stat.SIZE);
    stat.write(struct, inode.node, attributes);
    double timeout = KernelCache.show(inode, attributes);
    inode.pages.grew(keptSize);
    request.reply(LibFuse.REPLY_ATTR, struct, Double.doubleToRawLongBits(timeout));
    // Otherwise there is nothing to drop, and a notice could make the kernel ignore its next
    // answer.
    if (timeout > 0) {
      mounted.cache().recheck(inode.node, attributes);
    }
  }

  private static boolean has(int bits, int any) {
    return (bits & any) != 0;
  }
}
