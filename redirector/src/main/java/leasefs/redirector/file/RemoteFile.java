package leasefs.redirector.file;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import leasefs.cache.FileData;
import leasefs.cache.Slices;
import leasefs.redirector.Printable;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import leasefs.redirector.Status;
import leasefs.redirector.data.CacheMemory;
import leasefs.redirector.data.Flushes;
import leasefs.redirector.data.LocalCopy;
import leasefs.redirector.data.ReadCache;
import leasefs.redirector.data.WriteBack;
import leasefs.redirector.data.WritePipeline;
import leasefs.redirector.env.Env;
import leasefs.redirector.env.Workers;
import leasefs.redirector.handle.Need;
import leasefs.redirector.handle.OpenRequests;
import leasefs.redirector.handle.Opener;
import leasefs.redirector.handle.ServerOpen;
import leasefs.redirector.journal.Expected;
import leasefs.redirector.locks.FileLocks;
import leasefs.redirector.locks.ServerLocks;
import leasefs.redirector.names.CachedFile;
import leasefs.redirector.names.RemoteNode;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Permit;
import leasefs.redirector.session.Session;
import leasefs.redirector.session.Telemetry;
import leasefs.redirector.state.Baseline;
import leasefs.redirector.state.Handle;
import leasefs.redirector.state.HandleState;
import leasefs.redirector.state.Lease;
import leasefs.redirector.state.LocalOpens;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.FileInfo;
import leasefs.redirector.wire.Request;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The parts that work on one file. It builds them, and passes the events of each to the others. */
public final class RemoteFile implements CachedFile {
  private static final Logger LOG = LoggerFactory.getLogger(RemoteFile.class);

  private final Env env;
  private final Workers workers;
  private final Session session;
  private final Telemetry telemetry;
  private final ActiveFiles active;
  private final RemoteNode node;
  private final LocalOpens opens = new LocalOpens();
  private final Baseline baseline;
  private final ServerOpen server;
  private final OpenRequests requests;
  private final Opener opener;
  private final ReadCache reads;
  private final WritePipeline pipeline;
  private final WriteBack writeBack;
  private final Flushes flushes;
  private final ServerLocks serverLocks;
  private final FileLocks locks;
  private final LeaseUpgrade upgrade;
  private final DeferredClose deferredClose;
  private final Breaks breaks;
  private final Reconnect reconnect;

  /** Set while the file is open only because we guessed that a program will want it. */
  private final AtomicReference<@Nullable Runnable> onBreak = new AtomicReference<>();

  @GuardedBy("node")
  private boolean settling;

  /** The calls that may open it again without a path lock. A folder's rename must know of them. */
  @GuardedBy("node")
  private int refreshes;

  RemoteFile(RemoteFiles share, RemoteNode node) {
    this.node = node;
    env = share.env();
    workers = share.workers();
    session = share.session();
    telemetry = share.telemetry();
    active = share.active();
    CacheMemory memory = share.memory();
    FileData data = new FileData(memory.store());
    PartEvents events = new PartEvents();
    baseline = new Baseline(env);
    server = new ServerOpen(node, share.closes(), share.router(), telemetry, events);
    requests = new OpenRequests(env, share.policy(), share.leases(), telemetry, node, server);
    opener = new Opener(node, server, requests, share.tree(), events);
    reads = new ReadCache(env, memory, telemetry, node, server, opens, data);
    pipeline = new WritePipeline(env, workers, memory, node, server, baseline, data, events);
    LocalCopy local = new LocalCopy(env, share.journal(), node, baseline, data);
    writeBack = new WriteBack(workers, memory, node, server, opens, pipeline, local, events);
    flushes = new Flushes(memory, telemetry, node, server, opener, opens, pipeline, writeBack);
    serverLocks = new ServerLocks(node, server);
    locks =
        new FileLocks(
            session,
            workers,
            telemetry,
            share.options().serverLocks(),
            node,
            server,
            opener,
            opens,
            flushes,
            serverLocks);
    upgrade = new LeaseUpgrade(session, node, server, requests, writeBack, locks);
    deferredClose =
        new DeferredClose(
            session,
            workers,
            share.nameEdits(),
            active::mayDefer,
            node,
            server,
            opener,
            opens,
            writeBack,
            upgrade);
    breaks =
        new Breaks(
            session,
            workers,
            telemetry,
            node,
            server,
            opens,
            writeBack,
            flushes,
            locks,
            deferredClose);
    reconnect =
        new Reconnect(
            session,
            telemetry,
            share.byName(),
            node,
            server,
            requests,
            opener,
            upgrade,
            opens,
            baseline,
            pipeline,
            writeBack,
            locks);
  }

  public RemoteNode node() {
    return node;
  }

  public LocalOpens opens() {
    return opens;
  }

  public Baseline baseline() {
    return baseline;
  }

  public ServerOpen server() {
    return server;
  }

  public OpenRequests requests() {
    return requests;
  }

  public Opener opener() {
    return opener;
  }

  public ReadCache reads() {
    return reads;
  }

  public WriteBack writeBack() {
    return writeBack;
  }

  public Flushes flushes() {
    return flushes;
  }

  public FileLocks locks() {
    return locks;
  }

  public LeaseUpgrade upgrade() {
    return upgrade;
  }

  public DeferredClose deferredClose() {
    return deferredClose;
  }

  /** Counts the disconnections during which another client changed the file, or may have. */
  public int foreignChanges() {
    return reconnect.foreignChanges();
  }

  /** Notes that a change other than a write was just sent or answered. */
  public void changing() {
    pipeline.active();
  }

  /** Sets what a break of the file runs, and tells whether anything was set before. */
  @CanIgnoreReturnValue
  public boolean onBreak(@Nullable Runnable action) {
    return onBreak.getAndSet(action) != null;
  }

  /** Takes the next step towards a state that may last. Whatever changes the file calls this. */
  public void settle() {
    synchronized (node) {
      if (settling) {
        return;
      }
      settling = true;
      try {
        boolean deferred = deferredClose.step();
        server.idle(deferred);
        boolean holds = !(server.state() instanceof HandleState.Closed) || server.gate().isHeld();
        if (!holds) {
          reconnect.unused();
        }
        boolean needed = isOpen() || isPending() || refreshes > 0;
        active.update(this, holds || needed || opens.hasUnreported(), deferred);
        node.notifyAll();
      } finally {
        settling = false;
      }
    }
  }

  /** Reconnects a disconnected open in the background, if something is at stake. */
  public void reconnectSoon() {
    synchronized (node) {
      server.checkLink();
      HandleState.Disconnected gap = server.state().gap();
      if (gap != null
          && (isPending() || !locks.table().isEmpty() || gap.durable() != null)
          && session.isUp()) {
        server.gate().tryInBackground(workers, this::reconnectNow);
      }
    }
  }

  public Status.File describe() {
    return new Status.File(
        node.path(), rights(), opens.count(), pipeline.unsentBytes(), locks.table().locks().size());
  }

  @Override
  public @Nullable Lease lease() {
    return server.lease();
  }

  @Override
  public Rights rights() {
    return server.rights();
  }

  @Override
  public boolean isCutOff() {
    return server.isCutOff();
  }

  @Override
  public long generation() {
    return isCutOff() ? 0 : reads.generation();
  }

  @Override
  public boolean isOpen() {
    return !opens.isEmpty();
  }

  @Override
  public boolean isPending() {
    return writeBack.isPending();
  }

  @Override
  public long lastSentAt() {
    return pipeline.lastSentAt();
  }

  @Override
  public @Nullable Expected expected() {
    return isPending() || server.state().gap() != null ? baseline.expected() : null;
  }

  @Override
  public int sillyNames() {
    return deferredClose.sillyNames();
  }

  @Override
  public void observed(FileInfo info, long askedAt) {
    if (rights().read() && node.meta().differs(info)) {
      telemetry.trace(node, "changed without a break; discard the cache of");
      reads.stop();
      breaks.readLost();
      reads.start(info.size());
      node.adoptUnderLease(info, askedAt);
    }
    if (server.state().gap() == null) {
      baseline.reset(info);
    }
  }

  @Override
  public void evict() {
    deferredClose.evict();
    settle();
  }

  @Override
  public boolean refresh(Call call) throws ShareException {
    synchronized (node) {
      if (!node.isHeld()) {
        return false;
      }
      refreshes++;
    }
    try {
      flushes.refresh(call);
      return true;
    } finally {
      synchronized (node) {
        refreshes--;
        settle();
      }
    }
  }

  private void reconnectNow() {
    try {
      opener.provide(session.call(), Need.READ, Opener.FirstOpen.PLAIN);
    } catch (ShareException e) {
      LOG.debug("cannot open {} again yet: {}", node, Printable.of(e.toString()));
    }
  }

  private final class PartEvents
      implements ServerOpen.Listener,
          Opener.Listener,
          WriteBack.Listener,
          WritePipeline.LockedWrites {
    @Override
    public boolean isInUse() {
      return isOpen() || isPending();
    }

    @Override
    public long lastSentAt() {
      return pipeline.lastSentAt();
    }

    @Override
    public void opened(FileInfo info) {
      baseline.reset(info);
    }

    @Override
    public void readGranted(FileInfo info, long askedAt) {
      reads.start(info.size());
      if (!writeBack.isUnsent()) {
        node.adoptUnderLease(info, askedAt);
        baseline.reset(info);
      }
    }

    @Override
    public void readLost() {
      reads.stop();
      breaks.readLost();
      telemetry.trace(node, "discard the cache of");
    }

    @Override
    public void writeLost() {
      breaks.writeLost();
    }

    @Override
    public void broken(Rights held, Rights left) {
      if (held.handle() && !left.handle() && left.read()) {
        deferredClose.contested();
      }
      Optional.ofNullable(onBreak.get()).ifPresent(Runnable::run);
      node.contention().broken(held, left, env.nanoTime());
    }

    @Override
    public void acknowledgementDue() {
      breaks.answerSoon();
    }

    @Override
    public void superseded(Handle old) {
      serverLocks.superseded(old);
    }

    @Override
    public void ended(Handle handle, boolean linkLost) {
      if (linkLost && writeBack.isExclusive()) {
        baseline.interrupted();
      }
      serverLocks.handleEnded(handle, linkLost && handle.durable() != null);
    }

    @Override
    public void changed() {
      settle();
    }

    @Override
    public void reconnect(Call call, Connection connection, boolean needsWrite)
        throws ShareException {
      reconnect.run(call, connection, needsWrite);
    }

    @Override
    public Permit pin() {
      deferredClose.pin(1);
      return () -> {
        deferredClose.pin(-1);
        settle();
      };
    }

    @Override
    public void discarded() {
      server.surrender();
      node.expire();
      breaks.readLost();
    }

    @Override
    public Request<Integer> writePastOwnLocks(
        Handle handle, Slices bytes, Request<Integer> refused) {
      return locks.writePastOwn(handle, bytes, refused);
    }
  }
}
