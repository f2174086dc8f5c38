package leasefs.redirector.core;

import leasefs.cache.Range;
import leasefs.cache.Slices;
import leasefs.redirector.Errno;
import leasefs.redirector.Node;
import leasefs.redirector.OpenMode;
import leasefs.redirector.ShareException;
import leasefs.redirector.wire.HandleId;
import org.jspecify.annotations.Nullable;

/** Opens files for programs: silently where the handle right allows it. */
final class Opens {
  /** A file up to this size is read whole along with its open. */
  private static final int SMALL_FILE = 256 << 10;

  /** Of a larger one, this much is: the kernel's first read is no larger. */
  private static final int FIRST_READ = 128 << 10;

  private final Volume volume;
  private final Scan scan;

  Opens(Volume volume) {
    this.volume = volume;
    scan = volume.scan;
  }

  Descriptor open(Call call, RemoteNode node, OpenMode mode) throws ShareException {
    if (node.kind() != Node.Kind.FILE) {
      throw node.isFolder()
          ? new ShareException(Errno.EISDIR, node.path() + " is a folder")
          : new ShareException(Errno.ELOOP, node.path() + " is a symbolic link");
    }
    RemoteFile file = node.file();
    boolean write = mode.write() || mode.truncate();
    Truncation truncation = mode.truncate() ? new Truncation(file) : null;
    Descriptor open = silently(call, file, write);
    if (open == null) {
      try {
        open = onServer(call, file, write, truncation);
      } catch (ShareException e) {
        throw truncation == null ? e : truncation.explain(e);
      }
    } else if (!write) {
      scan.opened(file, false);
    }
    if (truncation != null) {
      try {
        truncation.complete(call);
      } catch (ShareException e) {
        open.close();
        throw truncation.explain(e);
      }
    }
    return open;
  }

  private @Nullable Descriptor silently(Call call, RemoteFile file, boolean write)
      throws ShareException {
    RemoteNode node = file.node;
    synchronized (node) {
      if (file.ready() != null && !file.rights().handle()) {
        file.parking.awaitRelease(call);
      }
      if (file.handles.meeting(write ? Handles.Need.WRITE : Handles.Need.READ) == null
          || (write && file.gate.isHeld())
          || (file.opens.isEmpty() && !file.rights().handle())
          || !isBeyondDoubt(file)) {
        return null;
      }
      checkWritable(file, write);
      volume.counters.requestsSaved.add(2);
      volume.trace(node, "reopen silently");
      return new Descriptor(file, write);
    }
  }

  private Descriptor onServer(
      Call call, RemoteFile file, boolean write, @Nullable Truncation truncation)
      throws ShareException {
    RemoteNode node = file.node;
    long start = volume.env.nanoTime();
    Descriptor open;
    boolean stale;
    try (Pass paths = volume.usePaths(call, false);
        Pass gate = file.gate.enter(call)) {
      Handles.Sender sender = truncation != null ? truncation : Handles.Sender.PLAIN;
      if (!write) {
        scan.opened(file, !node.hasHandle());
        sender = withFirstRead(file);
      }
      synchronized (node) {
        if (file.handle() != null) {
          checkWritable(file, write);
        }
      }
      if (file.handles
          .provide(call, write ? Handles.Need.WRITE : Handles.Need.READ, sender)
          .isGuard()) {
        file.parking.unguardUnlessBreakable(call);
      }
      if (truncation != null) {
        truncation.await(call);
      }
      synchronized (node) {
        stale = node.meta.knownAt < start && !isBeyondDoubt(file);
        open = new Descriptor(file, write);
      }
    }
    try {
      if (stale) {
        file.handles.refresh(call);
      }
      return open;
    } catch (ShareException e) {
      open.close();
      throw e;
    }
  }

  /**
   * Whether nobody can have changed the file without waiting for us. The read right alone does not
   * promise that: its break may still be on its way when the writer's close has returned.
   */
  private static boolean isBeyondDoubt(RemoteFile file) {
    Handle handle = file.ready();
    return handle != null
        && (file.rights().write() || (handle.isGuard() && file.rights().handle()))
        && file.node.isFresh();
  }

  /** A parked handle may be able to write to a file that has since been made read-only. */
  private static void checkWritable(RemoteFile file, boolean write) throws ShareException {
    if (write && file.node.meta.readOnly && !file.hasWriters()) {
      throw new ShareException(Errno.EACCES, file.node.path() + " is read-only");
    }
  }

  /** Sends the first read along with an open, if the data could be kept. */
  static Handles.Sender withFirstRead(RemoteFile file) {
    return (opening, connection) -> {
      long size = file.node.meta.size;
      Range range = new Range(0, size <= SMALL_FILE ? size : FIRST_READ);
      Slices load =
          opening.asksToRead()
              ? file.data.startLoad(range, connection.info().maxRead(), true)
              : null;
      if (load == null) {
        opening.send();
      } else {
        opening.send(Reads.loading(file, HandleId.PREVIOUS, load));
      }
    };
  }

  static boolean isSmall(RemoteNode node) {
    return node.snapshot().size() <= SMALL_FILE;
  }
}
