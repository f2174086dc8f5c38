package leasefs.redirector.data;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.function.BooleanSupplier;
import leasefs.cache.Range;
import leasefs.redirector.Changes;
import leasefs.redirector.Errno;
import leasefs.redirector.ShareException;
import leasefs.redirector.env.Workers;
import leasefs.redirector.handle.Need;
import leasefs.redirector.handle.ServerOpen;
import leasefs.redirector.names.RemoteNode;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Permit;
import leasefs.redirector.state.FlushState;
import leasefs.redirector.state.Handle;
import leasefs.redirector.state.LocalOpens;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Owns a file's {@link FlushState}: it takes changes in, and decides when they are sent, journalled
 * or saved. It never waits for the server; {@link Flushes} does. Thread-safe.
 */
public final class WriteBack {
  private static final Logger LOG = LoggerFactory.getLogger(WriteBack.class);

  /** Long enough to gather small writes, short enough that a crash loses little. */
  private static final Duration DELAY = Duration.ofSeconds(1);

  /** The rest of the file. It is called under the node's monitor. */
  public interface Listener {
    /** The file may have become clean. */
    void changed();

    /** Unsent data is given up, so no cache may show it any longer. */
    void discarded();
  }

  private final Workers workers;
  private final CacheMemory memory;
  private final RemoteNode node;
  private final ServerOpen server;
  private final LocalOpens opens;
  private final WritePipeline pipeline;
  private final LocalCopy local;
  private final Listener listener;
  private final WritePipeline.Listener replies = new PipelineEvents();

  @GuardedBy("node")
  private FlushState state = new FlushState.Clean();

  /** While anybody waits for the file to be clean, writers wait too. So that wait ends. */
  @GuardedBy("node")
  private int drainers;

  /** {@code exclusive}: the server is being asked for a new size, a hole or a copy. */
  @GuardedBy("node")
  private boolean exclusive, timerSet, flushWanted, sending;

  /** Whether the attributes are being asked for, and no change may cross that. */
  @GuardedBy("node")
  private boolean still;

  public WriteBack(
      Workers workers,
      CacheMemory memory,
      RemoteNode node,
      ServerOpen server,
      LocalOpens opens,
      WritePipeline pipeline,
      LocalCopy local,
      Listener listener) {
    this.workers = workers;
    this.memory = memory;
    this.node = node;
    this.server = server;
    this.opens = opens;
    this.pipeline = pipeline;
    this.local = local;
    this.listener = listener;
  }

  public FlushState state() {
    synchronized (node) {
      return state;
    }
  }

  public boolean isUnsent() {
    return !(state() instanceof FlushState.Clean);
  }

  /** Whether the server's copy is not yet what programs see. */
  public boolean isPending() {
    synchronized (node) {
      return exclusive || isUnsent();
    }
  }

  public boolean isExclusive() {
    synchronized (node) {
      return exclusive;
    }
  }

  public boolean hasFailed() {
    return state().failed() != null;
  }

  /** Whether a write must wait. */
  boolean isBlocked() {
    synchronized (node) {
      return drainers > 0 || hasFailed();
    }
  }

  /** Takes a write in. If {@code cached}, its call returns without waiting for the server. */
  void write(Range range, ByteBuffer bytes, boolean cached) {
    synchronized (node) {
      state = state.changed(cached, pipeline.hasBacklog());
      local.written(range);
      pipeline.add(range, bytes);
      if (cached) {
        advance();
        setTimer();
      }
    }
  }

  /** Sets times or the read-only bit along with the data. */
  public void change(Changes changes) {
    synchronized (node) {
      state = state.changed(true, pipeline.hasBacklog());
      pipeline.add(changes);
      setTimer();
    }
  }

  /** Notes that a write has stopped waiting for its data, which is still sent. */
  void promise() {
    synchronized (node) {
      state = isUnsent() ? state.changed(true, true).hurried() : state;
    }
  }

  /** Sends all there is, and not only full requests. */
  public void hurry() {
    synchronized (node) {
      state = state.hurried();
      advance();
    }
  }

  /** A file with requests under way is making room already, and its next one is not full yet. */
  public void makeRoom() {
    if (pipeline.isIdle() && pipeline.hasBacklog()) {
      hurry();
    }
  }

  /** Notes that no program has the file open. Only data in the journal may wait for the timer. */
  public void closed(boolean mayWait) {
    if (!mayWait || !local.coversAll()) {
      hurry();
    }
  }

  /** Sends everything and keeps writers out, until the permit is closed. */
  Permit draining(boolean withFlush) {
    synchronized (node) {
      drainers++;
      flushWanted |= withFlush;
      advance();
    }
    return () -> {
      synchronized (node) {
        drainers--;

        changed();
      }
    };
  }

  void exclusive(boolean held) {
    synchronized (node) {
      exclusive = held;
    }
  }

  void still(boolean held) {
    synchronized (node) {
      still = held;
    }
  }

  boolean isStill() {
    synchronized (node) {
      return still;
    }
  }

  public boolean hasJournalRoom() {
    return local.hasRoom();
  }

  /** Puts all that is unsent in the journal, if that is still allowed. Returns whether it is in. */
  @CanIgnoreReturnValue
  public boolean journal(Call call, BooleanSupplier allowed) throws ShareException {
    BooleanSupplier record;
    synchronized (node) {
      while (local.isBusy() && allowed.getAsBoolean()) {
        call.await(node);
      }
      if (hasFailed() || !allowed.getAsBoolean()) {
        return false;
      }
      if (local.coversAll() || !isUnsent()) {
        return true;
      }
      record = local.beginRecord();
    }
    try {
      return record.getAsBoolean();
    } finally {
      resume();
    }
  }

  /**
   * Gives up on the unsent data. It is saved once no request is under way.
   *
   * @param forGood whether the file's open descriptors may never write again
   */
  public void fail(ShareException cause, boolean forGood) {
    synchronized (node) {
      state = state.refused(cause, forGood);
      advance();
    }
  }

  /** Saves what is left once the link is closed, unless the journal has it for the next mount. */
  public void saveAtUnmount() throws InterruptedException {
    synchronized (node) {
      if (local.coversAll() && !hasFailed()) {
        String message = " stays in the journal; the next mount of the share delivers it";
        LOG.warn("{}{}", node, message);
        opens.report(new ShareException(Errno.EHOSTDOWN, node.path() + message), true);
      } else if (pipeline.unsentBytes() > 0) {
        promise();
        fail(new ShareException(Errno.EIO, "the server did not take it before the unmount"), true);
      }
      while (hasFailed()) {
        node.wait();
      }
    }
  }

  /** Takes the next step that the state allows. Every event ends here. */
  void advance() {
    synchronized (node) {
      // A request fails at once if the link is lost, which leads back here.
      if (!sending) {
        sending = true;
        try {
          send();
        } finally {
          sending = false;
        }
      }
      if (local.isBusy()) {
        return;
      }
      if (state instanceof FlushState.Failed && pipeline.isIdle()) {
        state = state.quiet();
        workers.run(this::save);
      } else if (!hasFailed()
          && local.exists()
          && pipeline.hasDeliveredData()
          && server.ready(Need.WRITE) != null) {
        local.beginForgetting();
        workers.run(this::retireJournal);
      } else if (!local.exists() && pipeline.hasDeliveredAll()) {
        state = state.delivered();
      }
    }
  }

  @GuardedBy("node")
  private void send() {
    boolean all = drainers > 0 || state instanceof FlushState.Flushing;
    Handle handle;
    while (!hasFailed()
        && !local.isBusy()
        && (handle = server.ready(Need.WRITE)) != null
        && pipeline.sendNext(handle, all, flushWanted, local.time(), replies)) {
      flushWanted = false;
    }
  }

  private void retireJournal() {
    local.forget(true);
    resume();
  }

  private void save() {
    ShareException failure = local.save(requireNonNull(state().failed()));
    synchronized (node) {
      FlushState.Failed failed = requireNonNull(state.failed());
      listener.discarded();
      pipeline.discard();
      if (failed.promised() || failed.lasting()) {
        opens.report(failure, failed.lasting());
      } else {
        opens.failed(failure);
      }
      state = state.saved();
      changed();
    }
    memory.roomMade();
  }

  private void resume() {
    synchronized (node) {
      advance();
      changed();
    }
  }

  @GuardedBy("node")
  private void changed() {
    listener.changed();
    node.notifyAll();
  }

  @GuardedBy("node")
  private void setTimer() {
    if (!timerSet) {
      timerSet = true;
      workers.after(DELAY, this::timerExpired);
    }
  }

  private void timerExpired() {
    synchronized (node) {
      timerSet = false;
      hurry();
    }
  }

  private final class PipelineEvents implements WritePipeline.Listener {
    @Override
    public void refused(ShareException cause) {
      fail(cause, false);
    }

    /** A server tells of a failed flush only once, so all writers must hear. */
    @Override
    public void lateError(ShareException cause) {
      opens.report(cause, false);
    }

    @Override
    public void transferEnded() {
      resume();
    }
  }
}
