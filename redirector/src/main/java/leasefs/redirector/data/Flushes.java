package leasefs.redirector.data;

import java.nio.ByteBuffer;
import java.util.function.Consumer;
import leasefs.cache.Range;
import leasefs.redirector.Errno;
import leasefs.redirector.FileLock;
import leasefs.redirector.ShareException;
import leasefs.redirector.handle.Need;
import leasefs.redirector.handle.Opener;
import leasefs.redirector.handle.ServerOpen;
import leasefs.redirector.names.RemoteNode;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Permit;
import leasefs.redirector.session.Replies;
import leasefs.redirector.session.Telemetry;
import leasefs.redirector.state.FlushState;
import leasefs.redirector.state.Handle;
import leasefs.redirector.state.LocalOpen;
import leasefs.redirector.state.LocalOpens;
import leasefs.redirector.wire.Requests;
import leasefs.redirector.wire.StatusException;

/** Lets callers wait until the server has a file's changes. */
public record Flushes(
    CacheMemory memory,
    Telemetry telemetry,
    RemoteNode node,
    ServerOpen server,
    Opener opener,
    LocalOpens opens,
    WritePipeline pipeline,
    WriteBack writeBack) {
  /** The offset that stands for the end of the file. */
  public static final long APPEND = -1;

  private static final int MAX_QUERIES = 4;

  /** Writes, and returns at which offset. Without the write right, that waits for the server. */
  public long write(Call call, LocalOpen open, long offset, ByteBuffer data) throws ShareException {
    while (true) {
      open.checkWrite();
      opener.ensure(call, Need.WRITE);
      // A program on the server breaks no lease, so the end is ours to say only while we write.
      boolean askEnd = offset == APPEND && !(server.rights().write() && writeBack.isUnsent());
      if (askEnd) {
        drain(call);
        opener.query(call);
      }
      memory.awaitRoom(call, data.remaining());
      Permit draining;
      Range range;
      long failures;
      synchronized (node) {
        while (writeBack.isBlocked() && server.ready(Need.READ) != null) {
          call.await(node);
        }
        boolean cached = server.rights().write();
        if (!canSend() || (offset == APPEND && !cached && !askEnd)) {
          continue;
        }
        open.checkWrite();
        long start = offset == APPEND ? node.meta().size() : offset;
        range = new Range(start, start + data.remaining());
        if (range.end() < start || range.end() > FileLock.END) {
          throw new ShareException(Errno.EFBIG, "the write ends beyond the largest file size");
        }
        failures = opens.failures();
        writeBack.write(range, data, cached);
        data.position(data.limit());
        if (cached) {
          telemetry.requestsSaved().increment();
          return start;
        }
        draining = writeBack.draining(false);
      }
      try (draining) {
        awaitClean(call);
      } catch (ShareException e) {
        // The data stays to be sent, so an append that is repeated after EINTR would add it twice.
        writeBack.promise();
        if (e.errno() != Errno.EINTR) {
          throw e;
        }
      }
      open.checkWrite();
      opens.throwIfFailedSince(failures);
      return range.start();
    }
  }

  /**
   * Learns the attributes. An answer that crosses a change of ours is not taken in, and without the
   * write right that could hide another client's work, so it is asked for again.
   */
  public void refresh(Call call) throws ShareException {
    for (int tries = 1; ; tries++) {
      try (Permit still = tries == 1 ? () -> {} : quiet(call, writeBack::still)) {
        long askedAt = call.now();
        opener.query(call);
        if (node.meta().wereAskedForSince(askedAt)
            || server.rights().write()
            || tries == MAX_QUERIES) {
          return;
        }
      }
    }
  }

  /** Waits until everything written so far is on the server, or has been reported as failed. */
  public void drain(Call call) throws ShareException {
    drain(call, false);
  }

  /**
   * Drains, and fails if data was refused. That stays to be told, since programs try other ways.
   */
  public void deliver(Call call) throws ShareException {
    long failures = opens.failures();
    drain(call);
    opens.throwIfUnheard(failures, false);
  }

  /** Waits until the server has everything on its disk, or a failure has been reported. */
  public void sync(Call call) throws ShareException {
    drain(call, true);
    long sentAt = pipeline.lastSentAt();
    if (node.meta().isUnflushed()
        && opener.using(call, Need.WRITE, handle -> flush(call, handle))) {
      synchronized (node) {
        if (sentAt == pipeline.lastSentAt() && pipeline.isIdle()) {
          node.meta().flushed();
        }
      }
    }
  }

  /** Drains, and keeps writers and other such callers out until the permit is closed. */
  public Permit exclusively(Call call) throws ShareException {
    return quiet(call, writeBack::exclusive);
  }

  /** Waits until no change is under way, and lets no other begin until the permit is closed. */
  private Permit quiet(Call call, Consumer<Boolean> hold) throws ShareException {
    Permit draining = writeBack.draining(false);
    try {
      while (true) {
        awaitClean(call);
        synchronized (node) {
          if (!writeBack.isPending() && !writeBack.isStill()) {
            hold.accept(true);
            return () -> {
              hold.accept(false);
              draining.close();
            };
          }
          call.await(node);
        }
      }
    } catch (ShareException e) {
      draining.close();
      throw e;
    }
  }

  /** Drains as far as the present handle allows, and may close it. The caller holds the gate. */
  public void drainUnderGate(Call call, boolean thenClose) throws ShareException {
    synchronized (node) {
      try (Permit draining = writeBack.draining(false)) {
        // Without a handle for writing, whatever is pending waits for the gate that we hold.
        while (writeBack.isPending() && canSend()) {
          call.await(node);
        }
        if (thenClose) {
          server.close();
        }
      }
    }
  }

  public boolean canSend() {
    return server.ready(Need.WRITE) != null;
  }

  private void drain(Call call, boolean withFlush) throws ShareException {
    if (writeBack.isUnsent()) {
      try (Permit draining = writeBack.draining(withFlush)) {
        awaitClean(call);
      }
    }
  }

  /** A server tells of a failed flush only once, so all writers must hear. */
  private boolean flush(Call call, Handle handle) throws ShareException {
    try {
      return call.ask(handle.connection(), Requests.flush(handle.id()));
    } catch (StatusException e) {
      if (Replies.isHandleLost(e)) {
        throw e;
      }
      opens.report(e, false);
      return false;
    }
  }

  private void awaitClean(Call call) throws ShareException {
    while (true) {
      synchronized (node) {
        writeBack.advance();
        while (writeBack.isUnsent() && (canSend() || !pipeline.isIdle() || writeBack.hasFailed())) {
          long before = pipeline.lastDeliveredAt();
          call.await(node);
          if (pipeline.lastDeliveredAt() != before) {
            call.progressed();
          }
          writeBack.advance();
        }
        if (!writeBack.isUnsent()) {
          return;
        }
      }
      try {
        opener.ensure(call, Need.WRITE);
      } catch (ShareException e) {
        FlushState state = writeBack.state();
        if (!(state instanceof FlushState.Clean) && state.failed() == null) {
          throw e;
        }
      }
      call.check();
    }
  }
}
