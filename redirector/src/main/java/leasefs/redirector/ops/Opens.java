package leasefs.redirector.ops;

import leasefs.redirector.Errno;
import leasefs.redirector.Node;
import leasefs.redirector.OpenFile;
import leasefs.redirector.OpenMode;
import leasefs.redirector.Rights;
import leasefs.redirector.Share;
import leasefs.redirector.ShareException;
import leasefs.redirector.env.Env;
import leasefs.redirector.file.RemoteFile;
import leasefs.redirector.file.RemoteFiles;
import leasefs.redirector.handle.Need;
import leasefs.redirector.handle.Opener;
import leasefs.redirector.handle.ServerOpen;
import leasefs.redirector.journal.Journal;
import leasefs.redirector.names.Dentry;
import leasefs.redirector.names.Lookups;
import leasefs.redirector.names.PathLock;
import leasefs.redirector.names.RemoteNode;
import leasefs.redirector.names.Tree;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Permit;
import leasefs.redirector.session.Session;
import leasefs.redirector.session.Telemetry;
import leasefs.redirector.state.Handle;
import org.jspecify.annotations.Nullable;

/** Opens files for programs: silently where the handle right allows it. */
public record Opens(
    Env env,
    Session session,
    Telemetry telemetry,
    Journal journal,
    boolean lazyClose,
    Tree tree,
    PathLock paths,
    Lookups lookups,
    RemoteFiles files,
    Scan scan) {
  public OpenFile open(Call call, RemoteNode node, OpenMode mode) throws ShareException {
    if (node.kind() != Node.Kind.FILE) {
      throw node.isFolder()
          ? new ShareException(Errno.EISDIR, node.path() + " is a folder")
          : new ShareException(Errno.ELOOP, node.path() + " is a symbolic link");
    }
    lookups.requireName(call, node);
    RemoteFile file = files.of(node);
    boolean write = mode.write() || mode.truncate();

    OpenFile open = silently(call, file, write);
    try {
      if (open == null) {
        open = onServer(call, file, write);
      } else if (!write) {
        scan.opened(file, false);
      }
      if (mode.truncate()) {
        // Not in the open's compound: only its reply shows which file has the name by now.
        new Resizing(env, file, null).truncate(call, 0);
      }
      return open;
    } catch (ShareException e) {
      if (open != null) {
        open.close();
      }
      throw e;
    }
  }

  /** See {@link Share#open(Node, String, OpenMode)}. */
  public OpenFile open(Call call, Dentry name, boolean write) throws ShareException {
    RemoteFile file = files.of(tree.placeholder(name));
    long askedAt = call.now();
    OpenFile open = onServer(call, file, write);
    if (!tree.opened(name, file.node(), askedAt)) {
      file.evict();
      open.close();
      throw file.node().stale();
    }
    return open;
  }

  /** The caller holds the node's monitor. */
  OpenFile descriptor(RemoteFile file, boolean write) {
    return new Descriptor(env, session, journal, lazyClose, file, write);
  }

  private @Nullable OpenFile silently(Call call, RemoteFile file, boolean write)
      throws ShareException {
    ServerOpen server = file.server();
    synchronized (file.node()) {
      if (server.ready(Need.READ) != null && !server.rights().handle()) {
        file.deferredClose().awaitRelease(call);
      }
      if (server.ready(write ? Need.WRITE : Need.READ) == null
          || (write && server.gate().isHeld())
          || (!file.isOpen() && !server.rights().handle())
          || !isBeyondDoubt(file)) {
        return null;
      }
      checkWritable(file, write);
      telemetry.requestsSaved().add(2);
      telemetry.trace(file.node(), "reopen silently");
      return descriptor(file, write);
    }
  }

  private OpenFile onServer(Call call, RemoteFile file, boolean write) throws ShareException {
    RemoteNode node = file.node();
    long start = call.now();
    OpenFile open = null;
    boolean stale = false;
    try (Permit held = paths.share(call);
        Permit gate = file.server().gate().enter(call)) {
      Opener.FirstOpen first = Opener.FirstOpen.PLAIN;
      if (!write) {
        scan.opened(file, !node.hasHandle());
        first = file.reads()::sendWithFirstRead;
      }
      checkWritable(file, write && node.hasHandle());
      Need need = write ? Need.WRITE : Need.READ;
      while (open == null) {
        if (file.opener().provide(call, need, first).deniesWrite() && !file.rights().handle()) {
          // Nobody could make us give it up, so other clients would fail on it.
          file.opener().provide(call, Need.SHARING, Opener.FirstOpen.PLAIN);
        }
        synchronized (node) {
          // A break may have closed the handle meanwhile, and only a handle pins the file down.
          if (file.server().ready(need) != null) {
            stale = !node.meta().wereAskedForSince(start) && !isBeyondDoubt(file);
            open = descriptor(file, write);
          }
        }
      }
    }
    try {
      if (stale) {
        file.flushes().refresh(call);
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
    Handle handle = file.server().ready(Need.READ);
    Rights rights = file.rights();
    return handle != null
        && (rights.write() || (handle.deniesWrite() && rights.handle()))
        && file.node().isFresh();
  }

  /** An idle handle may be able to write to a file that has since been made read-only. */
  private static void checkWritable(RemoteFile file, boolean write) throws ShareException {
    if (write && file.node().meta().isReadOnly() && !file.opens().hasWriters()) {
      throw new ShareException(Errno.EACCES, file.node().path() + " is read-only");
    }
  }
}
