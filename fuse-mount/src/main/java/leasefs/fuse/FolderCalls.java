package leasefs.fuse;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static leasefs.fuse.Native.MEMORY;

import java.util.ArrayList;
import java.util.List;
import leasefs.redirector.Entry;
import leasefs.redirector.Listing;
import leasefs.redirector.Node;
import leasefs.redirector.Share;
import leasefs.redirector.ShareException;

/** Lists folders. An offset is an index into the snapshot that its open took. */
final class FolderCalls {
  private static final int DOTS = 2;

  /** The kernel's limit for a name in a listing, with the final zero. */
  private static final int NAME_SPACE = 1025;

  private final Share share;
  private final Inodes inodes;
  private final Entries entries;
  private final Notifier notifier;
  private final HandleTable<CachedListing.Reader> handles = new HandleTable<>();

  FolderCalls(MountContext mounted, Entries entries) {
    this.share = mounted.share();
    this.inodes = mounted.inodes();
    this.entries = entries;
    this.notifier = mounted.notifier();
  }

  /** (folder, info) */
  void open(FuseRequest request) throws ShareException {
    Inode folder = inodes.get(request, 1);
    FuseFileInfo info = request.info(2);
    CachedListing.Reader reader = folder.listing().open(share.listingVersion(folder.node));
    if (reader.cached) {
      info.cacheListing();
    }
    if (reader.snapshot != null) {
      info.keepCache();
    }
    handles.add(info, reader);
    if (!request.reply(LibFuse.REPLY_OPEN, info.address())) {
      folder.listing().close(handles.remove(info));
    }
  }

  /** (folder, size, offset, info) */
  void read(FuseRequest request) throws ShareException {
    Inode folder = inodes.get(request, 1);
    long size = request.word(2);
    long offset = request.word(3);
    List<Listing.Child> children =
        snapshot(folder, handles.get(request.info(4)), offset).children();
    long buffer = request.scratch(size + Entries.SIZE + NAME_SPACE);
    long struct = buffer + size;
    long text = struct + Entries.SIZE;
    List<Entry.Found> given = new ArrayList<>();
    long used = 0;
    boolean delivered = false;
    try {
      for (long index = offset; index >= 0 && index < children.size() + DOTS; index++) {
        Listing.Child child = index < DOTS ? dot(folder, index) : children.get((int) index - DOTS);
        byte[] name = child.name().getBytes(UTF_8);
        if (name.length >= NAME_SPACE) {
          continue;
        }
        MEMORY.putByteArray(text, name, 0, name.length);
        MEMORY.putByte(text + name.length, (byte) 0);
        if (LibFuse.ADD_DIRENTRY_PLUS.call(request.address(), 0, 0, text, 0, 0) > size - used) {
          break;
        }
        MEMORY.setMemory(struct, Entries.SIZE, (byte) 0);
        Stat.writeIdentity(struct + Entries.STAT, child.node());
        if (index >= DOTS) {
          addAttributes(struct, folder.node, child, given);
        }
        used +=
            LibFuse.ADD_DIRENTRY_PLUS.call(
                request.address(), buffer + used, size - used, text, struct, index + 1);
      }
      delivered = request.reply(LibFuse.REPLY_BUF, buffer, used);
    } finally {
      for (Entry.Found found : given) {
        entries.settle(found, delivered);
      }
    }
  }

  /** (folder, info) */
  void release(FuseRequest request) throws ShareException {
    CachedListing.Reader reader = handles.remove(request.info(2));
    inodes.get(request, 1).listing().close(reader);
  }

  /** (folder). There is nothing to send: the server has every change of a name when it returns. */
  void sync(FuseRequest request) throws ShareException {
    request.concerns(inodes.node(request, 1));
  }

  private Listing snapshot(Inode folder, CachedListing.Reader reader, long offset)
      throws ShareException {
    Listing listing = offset == 0 ? null : reader.snapshot;
    if (listing == null) {
      listing = share.list(folder.node);
    }
    folder.listing().give(reader, listing);
    // The empty reply at the end makes the kernel serve its cache, unless the pages are gone.
    if (offset >= listing.children().size() + DOTS && !folder.listing().finish(reader)) {
      notifier.dropPages(folder.node);
    }
    return listing;
  }

  private Listing.Child dot(Inode folder, long index) {
    return index == 0
        ? new Listing.Child(".", folder.node)
        : new Listing.Child("..", inodes.parentOf(folder));
  }

  private void addAttributes(
      long struct, Node folder, Listing.Child child, List<Entry.Found> given) {
    Entry entry = entries.cached(folder, child.name(), child.node());
    if (entry != null) {
      Entry.Found found = requireNonNull(entry.found());
      Inode inode = inodes.remember(folder, child.name(), found.node());
      given.add(found);
      entries.write(struct, inode, found, entry.validUntil());
    }
  }
}
