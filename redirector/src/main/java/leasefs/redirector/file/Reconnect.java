package leasefs.redirector.file;

import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import leasefs.cache.Range;
import leasefs.redirector.Errno;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import leasefs.redirector.data.WriteBack;
import leasefs.redirector.data.WritePipeline;
import leasefs.redirector.handle.OpenOutcome;
import leasefs.redirector.handle.OpenRequest;
import leasefs.redirector.handle.OpenRequests;
import leasefs.redirector.handle.Opener;
import leasefs.redirector.handle.ServerOpen;
import leasefs.redirector.journal.Expected;
import leasefs.redirector.locks.FileLocks;
import leasefs.redirector.names.ByName;
import leasefs.redirector.names.Dentry;
import leasefs.redirector.names.RemoteNode;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Compound;
import leasefs.redirector.session.Replies;
import leasefs.redirector.session.Session;
import leasefs.redirector.session.Telemetry;
import leasefs.redirector.state.Baseline;
import leasefs.redirector.state.Handle;
import leasefs.redirector.state.HandleState;
import leasefs.redirector.state.Lease;
import leasefs.redirector.state.LocalOpens;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.FileInfo;
import leasefs.redirector.wire.NtStatus;
import leasefs.redirector.wire.Opened;
import leasefs.redirector.wire.Requests;
import leasefs.redirector.wire.StatusException;

/**
 * Gives a disconnected open a handle again, by a durable reconnect or a new open, and makes sure
 * that our unsent data and our locks still stand. Only the holder of the file's gate calls it.
 */
final class Reconnect {
  private static final int SAMPLE = 4096;

  /** Unsent data holds up the writers of all files, so it waits only this long for a rival. */
  private static final long MAX_BARRED = Duration.ofSeconds(10).toNanos();

  private final Session session;
  private final Telemetry telemetry;
  private final ByName byName;
  private final RemoteNode node;
  private final ServerOpen server;
  private final OpenRequests requests;
  private final Opener opener;
  private final LeaseUpgrade upgrade;
  private final LocalOpens opens;
  private final Baseline baseline;
  private final WritePipeline pipeline;
  private final WriteBack writeBack;
  private final FileLocks locks;

  /** Counts the disconnections during which another client changed the file, or may have. */
  private final AtomicInteger foreignChanges = new AtomicInteger();

  /** Since when another client's open has kept us from opening the file again, or 0. */
  private volatile long barredAt;

  Reconnect(
      Session session,
      Telemetry telemetry,
      ByName byName,
      RemoteNode node,
      ServerOpen server,
      OpenRequests requests,
      Opener opener,
      LeaseUpgrade upgrade,
      LocalOpens opens,
      Baseline baseline,
      WritePipeline pipeline,
      WriteBack writeBack,
      FileLocks locks) {
    this.session = session;
    this.telemetry = telemetry;
    this.byName = byName;
    this.node = node;
    this.server = server;
    this.requests = requests;
    this.opener = opener;
    this.upgrade = upgrade;
    this.opens = opens;
    this.baseline = baseline;
    this.pipeline = pipeline;
    this.writeBack = writeBack;
    this.locks = locks;
  }

  int foreignChanges() {
    return foreignChanges.get();
  }

  /** Notes that nothing rests on a lost handle any more. */
  void unused() {
    barredAt = 0;
  }

  /** Tries once. The caller looks at the handle's state to see whether that has worked. */
  void run(Call call, Connection connection, boolean needsWrite) throws ShareException {
    synchronized (node) {
      while (!pipeline.isIdle() || writeBack.hasFailed()) {
        call.await(node);
      }
    }
    HandleState.Disconnected gap = server.beginReconnect();
    if (gap == null) {
      return;
    }
    try {
      long askedAt = call.now();
      Handle lost = gap.durableOn(connection);
      if (lost != null
          && reconnectDurably(call, connection, lost, gap.lost())
              instanceof OpenOutcome.Granted kept) {
        resume(call, connection, gap, kept.reply(), true, false, askedAt);
        return;
      }
      boolean relied =
          (pipeline.unsentBytes() > 0 && writeBack.state().promised())
              || (gap.hadWrite() && !locks.table().isEmpty());
      boolean otherWriter =
          (lost != null || relied || writeBack.isExclusive())
              && hasOtherWriter(call, connection, lost != null);
      foreignChanges.addAndGet(otherWriter ? 1 : 0);
      if (reopen(call, connection, needsWrite) instanceof OpenOutcome.Granted fresh) {
        resume(call, connection, gap, fresh.reply(), false, otherWriter && relied, askedAt);
      }
    } finally {
      synchronized (node) {
        if (server.state().gap() != null) {
          server.close();
        }
      }
    }
  }

  private OpenOutcome reconnectDurably(Call call, Connection connection, Handle lost, Lease lease)
      throws ShareException {
    boolean locksKnown = locks.areKnown(call);
    OpenRequest request;
    synchronized (node) {
      if (!node.hasPath()) {
        return new OpenOutcome.Replaced();
      }
      request = requests.durableReconnect(call, connection, lost, lease).send();
    }
    OpenOutcome outcome = request.await();
    if (!(outcome instanceof OpenOutcome.Granted granted)) {
      telemetry.trace(node, "cannot reclaim");
    } else if (!locksKnown || isBreaking(call, granted.reply().rights())) {
      // Closing the handle is the one sure way to know its locks again, and it answers a break.
      server.close();
      return new OpenOutcome.Retry();
    }
    return outcome;
  }

  /**
   * Whether a break of the lease may have been lost. Samba gives the old rights back, and sends no
   * further break until that one is answered. Only another open under the key tells.
   */
  private boolean isBreaking(Call call, Rights rights) throws ShareException {
    return server.hasLeaseKey()
        && !(upgrade.ask(call, rights, false) instanceof OpenOutcome.Granted granted
            && !granted.reply().breaking());
  }

  /**
   * Whether another client has the file open for writing. Until it closes, its writes need not show
   * in the file's time: Samba goes on showing the time that we set last.
   */
  private boolean hasOtherWriter(Call call, Connection connection, boolean afterRefusal)
      throws ShareException {
    if (!node.hasPath()) {
      return false;
    }
    server.awaitCloses(call);
    Compound test = Compound.send(connection, Handle.Mode.DENY_WRITE.opening(node.onShare()));
    try {
      if (afterRefusal) {
        reconnectIfStuck(connection, test);
      }
      test.finish(call);
      return false;
    } catch (StatusException e) {
      return Replies.is(e, NtStatus.SHARING_VIOLATION);
    }
  }

  /**
   * When Samba 4.17 refuses a durable reconnect because the file was touched on its disk, it keeps
   * a lease that nobody can break. Every open of the file then hangs until our connection ends.
   */
  private void reconnectIfStuck(Connection connection, Compound test) throws StatusException {
    try {
      test.finish(session.call(Call.Patience.BRIEF));
    } catch (StatusException answered) {
      throw answered;
    } catch (ShareException stuck) {
      connection.abort("the server does not let go of a handle that it refused to give back");
    }
  }

  private OpenOutcome reopen(Call call, Connection connection, boolean needsWrite)
      throws ShareException {
    boolean mustWrite = needsWrite || writeBack.isPending();
    boolean write = mustWrite || opens.hasWriters();
    try {
      OpenOutcome outcome = opener.open(call, connection, write, Opener.FirstOpen.PLAIN);
      if (write && outcome.isRefusedWith(NtStatus.ACCESS_DENIED)) {
        outcome = reopenReadOnlyFile(call, connection, outcome);
      }
      if (write
          && !mustWrite
          && locks.table().isEmpty()
          && outcome.isRefusedWith(NtStatus.SHARING_VIOLATION, NtStatus.ACCESS_DENIED)) {
        // A writer with nothing at stake does not keep the file's readers out.
        outcome = opener.open(call, connection, false, Opener.FirstOpen.PLAIN);
      }
      outcome.throwIfFailed(node);
      return outcome;
    } catch (ShareException e) {
      boolean barred = Replies.is(e, NtStatus.SHARING_VIOLATION);
      barredAt = !barred ? 0 : barredAt == 0 ? call.now() : barredAt;
      if (e.errno() == Errno.ESTALE
          || e.errno() == Errno.EACCES
          || (barred && call.now() - barredAt > MAX_BARRED)) {
        giveUp("it cannot be opened again: " + e.getMessage());
      }
      throw e;
    }
  }

  /** A program may go on writing to a file that it has made read-only. */
  private OpenOutcome reopenReadOnlyFile(Call call, Connection connection, OpenOutcome refusal)
      throws ShareException {
    Dentry name = node.name();
    if (!name.leadsTo(node, call, connection)) {
      return new OpenOutcome.Replaced();
    }
    if (!node.meta().isReadOnly() && !pipeline.isReadOnlyPending()) {
      return refusal;
    }
    try {
      byName.setReadOnly(call, connection, node, name, false);
    } catch (StatusException e) {
      return new OpenOutcome.Refused(e);
    }
    OpenOutcome outcome;
    try {
      outcome = opener.open(call, connection, true, Opener.FirstOpen.PLAIN);
    } finally {
      byName.setReadOnly(call, connection, node, name, node.meta().isReadOnly());
    }
    if (outcome instanceof OpenOutcome.Granted granted) {
      // The reply shows the file as writable, which it was only for this moment.
      FileInfo restored = call.ask(connection, Requests.info(granted.reply().handle()));
      return new OpenOutcome.Granted(granted.reply().with(restored));
    }
    return outcome;
  }

  private void resume(
      Call call,
      Connection connection,
      HandleState.Disconnected gap,
      Opened opened,
      boolean durably,
      boolean otherWriter,
      long askedAt)
      throws ShareException {
    FileInfo info = opened.info();
    boolean alone = opened.rights().write();
    Expected.Fit fit = baseline.fit(info, connection.info());
    boolean changed =
        fit == Expected.Fit.CHANGED
            || (fit == Expected.Fit.LIKELY && !isOurWork(call, connection, opened));
    boolean inDoubt = changed || (otherWriter && !alone);
    boolean locked = locks.reconnect(call, durably, inDoubt);
    synchronized (node) {
      if (server.handle() == null) {
        return;
      }
      // A change without bytes leaves nothing to tell a likely fit from another client's work.
      foreignChanges.addAndGet(fit == Expected.Fit.EXACT ? 0 : 1);
      String meanwhile = " while we could not reach the server";
      String conflict = "another client " + (changed ? "changed it" : "opened it to write");
      if (writeBack.isUnsent() && (inDoubt || !locked)) {
        giveUp((inDoubt ? conflict : "a lock on it was lost") + meanwhile);
        server.surrender();
      } else if (changed && mayHaveLostWrites()) {
        ShareException lost =
            new ShareException(Errno.EIO, node.path() + " changed on the server" + meanwhile);
        if (gap.hadWrite() && opens.hasWriters()) {
          opens.report(lost, false);
        } else {
          // Others were free to change it, so only a program that asks for certainty is told.
          opens.failNextFlush(lost);
        }
      } else if (!changed) {
        baseline.found(info.modified());
      }
      barredAt = 0;
      pipeline.reconnected();
      server.reconnected(info, askedAt);
      telemetry.trace(node, durably ? "reclaimed" : "opened again");
      writeBack.hurry();
      node.notifyAll();
    }
  }

  /** A server that restarts can lose what it has acknowledged, but not yet flushed. */
  private boolean mayHaveLostWrites() {
    return node.meta().isUnflushed() && session.isNewerThan(pipeline.lastSentAt());
  }

  /**
   * The server may have died between a write and its time. Then it has the start of that write, and
   * the file ends no later than the writes that it has.
   */
  private boolean isOurWork(Call call, Connection connection, Opened opened) throws ShareException {
    Map<Range, ByteBuffer> samples = pipeline.sampleInterrupted(SAMPLE);
    for (Map.Entry<Range, ByteBuffer> ours : samples.entrySet()) {
      Range write = ours.getKey();
      if (opened.info().size() > Math.max(write.end(), baseline.expected().minSize())) {
        continue;
      }
      ByteBuffer theirs = ByteBuffer.allocate(ours.getValue().remaining());
      try {
        int count =
            theirs.hasRemaining()
                ? call.ask(connection, Requests.read(opened.handle(), write.start(), theirs))
                : 0;
        if (theirs.limit(count).equals(ours.getValue())) {
          return true;
        }
      } catch (StatusException unreadable) {
        // Then this write proves nothing.
      }
    }
    return samples.isEmpty();
  }

  private void giveUp(String why) {
    synchronized (node) {
      locks.lose(why);
      if (writeBack.isUnsent()) {
        writeBack.fail(new ShareException(Errno.EIO, why), true);
      }
    }
  }
}
