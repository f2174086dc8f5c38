package leasefs.fuse;

import static leasefs.fuse.Native.MEMORY;

import leasefs.redirector.Entry;
import leasefs.redirector.Node;
import leasefs.redirector.Share;
import org.jspecify.annotations.Nullable;

/** Gives the kernel names, as libfuse's {@code struct fuse_entry_param}, and counts them. */
final class Entries {
  static final int STAT = 2 * Native.WORD;
  private static final int ATTRIBUTE_TIMEOUT = STAT + Stat.SIZE;
  private static final int NAME_TIMEOUT = ATTRIBUTE_TIMEOUT + Double.BYTES;
  static final int SIZE = NAME_TIMEOUT + Double.BYTES;

  private final Inodes inodes;
  private final KernelCache cache;
  private final Share share;
  private final Stat stat;

  Entries(MountContext mounted) {
    inodes = mounted.inodes();
    cache = mounted.cache();
    share = mounted.share();
    stat = new Stat(mounted.options());
  }

  /** Answers a request with what a name stands for, which may be nothing. */
  void reply(FuseRequest request, Node folder, String name, Entry entry) {
    long struct = request.scratch(SIZE);
    Entry.Found found = entry.found();
    if (found == null) {
      request.endedAs("no such name");
      inodes.emptied(new KernelName(folder.id(), name));
      MEMORY.putDouble(struct + NAME_TIMEOUT, KernelCache.secondsUntil(entry.validUntil()));
      request.reply(LibFuse.REPLY_ENTRY, struct);
    } else {
      write(struct, inodes.remember(folder, name, found.node()), found, entry.validUntil());
      settle(found, request.reply(LibFuse.REPLY_ENTRY, struct));
    }
  }

  /** Fills a zeroed struct for a node that has been remembered. {@link #settle} must follow. */
  void write(long struct, Inode inode, Entry.Found found, long nameValidUntil) {
    MEMORY.putLong(struct, inode.node.id());
    stat.write(struct + STAT, inode.node, found.attributes());
    MEMORY.putDouble(struct + ATTRIBUTE_TIMEOUT, KernelCache.show(inode, found.attributes()));
    MEMORY.putDouble(struct + NAME_TIMEOUT, KernelCache.secondsUntil(nameValidUntil));
  }

  void settle(Entry.Found found, boolean delivered) {
    if (delivered) {
      cache.recheck(found.node(), found.attributes());
    } else {
      inodes.forget(found.node().id(), 1);
    }
  }

  /** The share's cached entry for a name, if it stands for this node. */
  @Nullable Entry cached(Node folder, String name, Node node) {
    Entry entry = share.cached(folder, name);
    Entry.Found found = entry == null ? null : entry.found();
    return found != null && found.node().id() == node.id() ? entry : null;
  }

  /** Until when the name of a file that was just created may be cached. */
  long validityOfNew(Node folder, String name, Node file) {
    Entry entry = cached(folder, name, file);
    return entry == null ? System.nanoTime() : entry.validUntil();
  }
}
