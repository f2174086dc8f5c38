package leasefs.redirector.ops;

import java.util.LinkedHashSet;
import java.util.List;
import leasefs.redirector.Errno;
import leasefs.redirector.ShareException;
import leasefs.redirector.env.Env;
import leasefs.redirector.file.RemoteFile;
import leasefs.redirector.file.RemoteFiles;
import leasefs.redirector.names.Dentry;
import leasefs.redirector.names.DirectoryLeases;
import leasefs.redirector.names.Lookups;
import leasefs.redirector.names.NameEdits;
import leasefs.redirector.names.PathLock;
import leasefs.redirector.names.RemoteNode;
import leasefs.redirector.names.Tree;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Naming;
import leasefs.redirector.session.Permit;
import leasefs.redirector.wire.StatusException;

/** Removes files and folders. */
public record Removal(
    Env env,
    Tree tree,
    PathLock paths,
    DirectoryLeases leases,
    Lookups lookups,
    NameEdits changes,
    RemoteFiles files) {
  public void file(Call call, Dentry name) throws ShareException {
    RemoteNode node = lookups.existing(call, name);
    if (node.isFolder()) {
      throw new ShareException(Errno.EISDIR, name.path() + " is a folder");
    }
    RemoteFile file = files.of(node);
    file.deferredClose().awaitRelease(call);
    file.flushes().drain(call);
    try (Permit held = paths.share(call);
        Permit gate = file.server().gate().enter(call)) {
      remove(call, lookups.spelled(call, name), node);
    }
  }

  public void folder(Call call, Dentry name) throws ShareException {
    RemoteNode node = Dentry.asFolder(lookups.existing(call, name));
    try (Permit held = paths.share(call)) {
      remove(call, lookups.spelled(call, name), node);
    }
  }

  /** Removes a name. For a file, the caller holds its gate. */
  void remove(Call call, Dentry name, RemoteNode node) throws ShareException {
    if (node.isFolder()) {
      leases.release(node);
    } else if (!files.of(node).server().closeUnlessInUse()
        && sillyRename(call, name, files.of(node))) {
      return;
    }
    changes.delete(call, name, node);
  }

  /** Returns false if we may not. The server then keeps the name until the last close. */
  private boolean sillyRename(Call call, Dentry name, RemoteFile file) throws ShareException {
    file.opener().makeWay(call);
    for (RemoteNode folder : new LinkedHashSet<>(List.of(tree.root(), name.folder()))) {
      Dentry silly = new Dentry(folder, Naming.newSillyName(env));
      try {
        if (changes.move(call, file.node(), name, silly, false)) {
          file.deferredClose().sillyRenamed(silly);
        } else {
          // The name stood for another file, which is just as unwanted.
          changes.delete(call, silly, file.node());
        }
        return true;
      } catch (StatusException e) {
        if (e.errno() != Errno.EACCES && e.errno() != Errno.EXDEV) {
          throw e;
        }
      } catch (ShareException unanswered) {
        // It may have moved all the same.
        file.deferredClose().sillyRenamed(silly);
        throw unanswered;
      }
    }
    return false;
  }
}
