package leasefs.redirector.file;

import leasefs.redirector.ShareOptions;
import leasefs.redirector.data.CacheMemory;
import leasefs.redirector.env.Env;
import leasefs.redirector.env.Workers;
import leasefs.redirector.handle.BreakRouter;
import leasefs.redirector.journal.Journal;
import leasefs.redirector.names.ByName;
import leasefs.redirector.names.DirectoryLeases;
import leasefs.redirector.names.NameEdits;
import leasefs.redirector.names.RemoteNode;
import leasefs.redirector.names.Tree;
import leasefs.redirector.session.CachePolicy;
import leasefs.redirector.session.Closes;
import leasefs.redirector.session.Session;
import leasefs.redirector.session.Telemetry;

/** Gives each node its file, which it builds from these parts of the share. */
public record RemoteFiles(
    Env env,
    Workers workers,
    Session session,
    Closes closes,
    Telemetry telemetry,
    ShareOptions options,
    CachePolicy policy,
    Journal journal,
    CacheMemory memory,
    Tree tree,
    DirectoryLeases leases,
    ByName byName,
    NameEdits nameEdits,
    BreakRouter router,
    ActiveFiles active) {
  public RemoteFile of(RemoteNode node) {
    synchronized (node) {
      RemoteFile file = node.file() instanceof RemoteFile known ? known : null;
      if (file == null) {
        file = new RemoteFile(this, node);
        node.attach(file);
      }
      return file;
    }
  }
}
