package leasefs.redirector.wire;

import java.io.IOException;
import java.net.ProtocolException;
import leasefs.redirector.Errno;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Completes requests and tells breaks, on the reader thread. */
final class Dispatcher implements Events {
  private static final Logger log = LoggerFactory.getLogger(Dispatcher.class);

  private final Outbox outbox;
  private final FrameWriter writer;
  private final Narrator narrator;
  private final ExpiredRequests expired;
  private final Events events;

  Dispatcher(
      Outbox outbox,
      FrameWriter writer,
      Narrator narrator,
      ExpiredRequests expired,
      Events events) {
    this.expired = expired;
    this.outbox = outbox;
    this.writer = writer;
    this.narrator = narrator;
    this.events = events;
  }

  /** Fails a call and all after it in its chain. */
  private static void failChain(@Nullable PendingRequest head, int status) {
    for (PendingRequest part = head; part != null; part = part.next) {
      part.request.reply().completeExceptionally(new StatusException(status, part.what()));
    }
  }

  void broken(Reply message) throws ProtocolException {
    BreakMessages.read(message.body(), this);
  }

  void reply(PendingRequest call, Reply reply) throws IOException {
    Header header = reply.header();
    if (!writer.hasWritten(call)) {
      throw new ProtocolException("a reply before its request was complete");
    }
    if (!header.isInterim() && expired.takes(call, header)) {
      narrator.expired(call);
      return;
    }
    if (NtStatus.endsSession(header.status()) && call.request.otherTree == null) {
      throw NtStatus.sessionEnded(header.status());
    }
    if (header.status() == NtStatus.INTERNAL_ERROR && call.joined && call.is(Command.WRITE)) {
      outbox.sendWritesAlone();
    }
    if (header.isInterim()) {
      outbox.settle(call, header);
      narrator.waiting(call);
    } else {
      complete(call, call.request, reply);
    }
  }

  /** Fails a chain that was withdrawn unsent. One that is under way must still close its handle. */
  void cancelled(PendingRequest head) {
    for (PendingRequest part = head; part != null && part.inherits; part = part.next) {
      if (part.is(Command.CLOSE) && head.opened && head.handle != null) {
        outbox.resume(PendingRequest.of(Requests.close(head.handle), outbox.terms()));
      }
    }
    failChain(head, NtStatus.CANCELLED);
  }

  @Override
  public void leaseBroken(LeaseBreak b) {
    narrator.broken(b);
    guarded(() -> events.leaseBroken(b));
  }

  @Override
  public void oplockBroken(HandleId handle, Rights to) {
    narrator.broken(handle, to);
    guarded(() -> events.oplockBroken(handle, to));
  }

  @Override
  public void lost(ShareException cause) {
    narrator.lost(cause);
    guarded(() -> events.lost(cause));
  }

  private <T> void complete(PendingRequest call, Request<T> request, Reply reply)
      throws ProtocolException {
    int status = reply.header().status();
    T result = null;
    StatusException failure = null;
    try {
      result = request.decode(reply);
    } catch (ProtocolException e) {
      if (call.is(Command.CREATE)) {
        // Only ending the session frees a handle and a lease that we cannot name.
        throw e;
      }
      String message = call.what() + ": the server sent " + e.getMessage();
      failure = new StatusException(NtStatus.INVALID_NETWORK_RESPONSE, Errno.EIO, message);
    }
    outbox.settle(call, reply.header());
    if (result instanceof Opened opened) {
      call.handle = opened.handle();
      call.opened = true;
    }
    if (result == null && failure == null && closeAgain(call, status)) {
      return;
    }
    if (status == NtStatus.FILE_CLOSED && call.firstStatus != null) {
      // So the first close did take effect, and its failure was its own.
      status = call.firstStatus;
    }
    narrator.answered(call, status, result);
    PendingRequest orphans = passOn(call);
    if (result != null) {
      request.reply().complete(result);
    } else {
      request
          .reply()
          .completeExceptionally(
              failure == null ? new StatusException(status, call.what()) : failure);
    }
    failChain(orphans, status);
  }

  /**
   * A server may fail a compound's close because a part before it failed, leaving the file open.
   */
  private boolean closeAgain(PendingRequest call, int status) {
    if (!call.is(Command.CLOSE) || !call.header().has(Header.RELATED) || call.handle == null) {
      return false;
    }
    PendingRequest again = PendingRequest.of(call.request, outbox.terms());
    again.standAlone(call.handle);
    again.path = call.path;
    again.opened = call.opened;
    again.firstStatus = status;
    again.next = call.joined ? null : call.next;
    outbox.resume(again);
    return true;
  }

  /** Hands the handle to the next part, and sends it if it waited. Returns parts that cannot go. */
  private @Nullable PendingRequest passOn(PendingRequest call) {
    PendingRequest next = call.next;
    if (next == null) {
      return null;
    }
    if (next.inherits) {
      next.handle = call.handle;
      next.opened = call.opened;
    }
    if (call.joined) {
      return null;
    }
    // The rest has no CREATE of its own, without which ksmbd hands no part a handle.
    for (PendingRequest part = next; part != null && part.inherits; part = part.next) {
      if (call.handle == null) {
        return next;
      }
      part.standAlone(call.handle);
    }
    outbox.resume(next);
    return null;
  }

  private static void guarded(Runnable callback) {
    try {
      callback.run();
    } catch (RuntimeException | AssertionError e) {
      log.error("a callback of the connection failed", e);
    }
  }
}
