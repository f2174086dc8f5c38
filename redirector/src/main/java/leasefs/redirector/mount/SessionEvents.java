package leasefs.redirector.mount;

import java.time.Duration;
import java.util.List;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import leasefs.redirector.env.Workers;
import leasefs.redirector.file.ActiveFiles;
import leasefs.redirector.file.RemoteFile;
import leasefs.redirector.handle.BreakRouter;
import leasefs.redirector.journal.Journal;
import leasefs.redirector.names.Dentry;
import leasefs.redirector.names.DirectoryLeases;
import leasefs.redirector.names.Tree;
import leasefs.redirector.session.CachingTrust;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Closes;
import leasefs.redirector.session.Naming;
import leasefs.redirector.session.Session;
import leasefs.redirector.session.Telemetry;
import leasefs.redirector.state.HandleState;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.LeaseBreak;

/** Passes breaks and outages on to the files and the names. */
record SessionEvents(
    Session session,
    Workers workers,
    Closes closes,
    Telemetry telemetry,
    Journal journal,
    Tree tree,
    DirectoryLeases leases,
    CachingTrust trust,
    BreakRouter router,
    ActiveFiles active,
    Runnable startWatch)
    implements Session.Listener {
  private static final Duration SHORTAGE_PAUSE = Duration.ofMillis(10);

  @Override
  public void leaseBroken(LeaseBreak event) {
    if (!router.leaseBroken(event) && !trust.takes(event.key(), event.to())) {
      leases.broken(event.key());
    }
  }

  @Override
  public void oplockBroken(HandleId handle, Rights to) {
    if (!trust.takes(handle, to)) {
      router.oplockBroken(handle, to);
    }
  }

  @Override
  public void lost() {
    telemetry.trace(tree.root(), "connection lost; distrust the caches below");
    router.linkLost();
    active.all().forEach(file -> file.server().checkLink());
    leases.release(tree.root());
    tree.expireAll();
    workers.queue(journal::tryForce);
  }

  @Override
  public List<String> foldersForBreakCheck() {
    String root = session.options().address().folder();
    for (RemoteFile file : active.busy()) {
      Dentry name = file.node().lastName();
      HandleState.Disconnected gap = file.server().state().gap();
      if (name != null
          && gap != null
          && gap.lost().hasLeaseKey()
          && gap.durableOn(session.latest()) != null) {
        return List.of(root, Naming.join(root, name.folder().path()));
      }
    }
    return List.of();
  }

  @Override
  public void restored() {
    active.busy().forEach(RemoteFile::reconnectSoon);
    workers.run(startWatch);
  }

  /** Idle handles go first, and then that of the open file which was used least lately. */
  @Override
  public boolean freeHandles(Call call) throws ShareException {
    boolean freeing = closes.areUnderWay();
    freeing |= active.shrink();
    leases.release(tree.root());
    if (!freeing && !active.disconnectIdlest(call)) {
      call.sleep(SHORTAGE_PAUSE);
      return router.hasHandles() || closes.areUnderWay();
    }
    closes.await(call);
    return true;
  }
}
