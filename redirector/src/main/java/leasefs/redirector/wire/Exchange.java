package leasefs.redirector.wire;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import leasefs.redirector.ConnectOptions;
import leasefs.redirector.Errno;
import leasefs.redirector.ShareException;
import leasefs.redirector.Trace;
import leasefs.redirector.env.Env;
import org.jspecify.annotations.Nullable;

/**
 * The running session: two threads that move requests and replies until the link ends.
 *
 * <p>Any thread may close the link, but only the reader winds up: it waits for the writer to let go
 * of the callers' buffers, reports the loss, and then fails what is left. Until then new requests
 * are still queued, so that none fails before the loss is known. Locks, outermost first: the
 * sender's turn, the frame writer, the outbox. None is held while a reply or an event is delivered.
 */
final class Exchange implements Runnable {
  private static final String SUSPENDED = "this machine or process was suspended";

  private final Env env;
  private final String server;
  private final Transport link;
  private final Outbox outbox;
  private final Liveness liveness;
  private final Narrator narrator;
  private final FrameWriter writer;
  private final Inbound inbound;
  private final Sender sender;
  private final Dispatcher dispatcher;
  private final Receiver receiver;
  private final Reauthentication reauthentication;
  private final CompletableFuture<Boolean> woundUp = new CompletableFuture<>();

  /** Whether a loss is news to anybody: not before the connection is handed out, nor in closing. */
  private final AtomicBoolean reportLoss = new AtomicBoolean();

  // The reader's own.
  private long nextTick;
  private long starvedMillis;

  Exchange(Env env, ConnectOptions options, Handshake.Result session, Events events, Trace trace) {
    this.env = env;
    server = options.address().toString();
    link = session.link();
    outbox = session.outbox();
    nextTick = monotonicMillis();
    liveness = new Liveness(options.timeout(), env.wallMillis(), nextTick);
    narrator = new Narrator(trace);
    writer = new FrameWriter(link, session.security());
    sender = new Sender(env, link, outbox, writer, liveness, narrator);
    reauthentication = new Reauthentication(env, options, session, this);
    ExpiredRequests expired = new ExpiredRequests(outbox, reauthentication);
    dispatcher = new Dispatcher(outbox, writer, narrator, expired, events);
    inbound = new Inbound(env, link, liveness, this::chores);
    receiver = new Receiver(inbound, session.security(), outbox, dispatcher);
  }

  void start() {
    env.start("reader", this);
    env.start("sender", sender);
  }

  /** From now on a loss is reported. Throws if it has happened already, unreported. */
  void announce() throws LinkLostException {
    reportLoss.set(true);
    if (link.failure() != null && reportLoss.getAndSet(false)) {
      throw loss();
    }
  }

  void hush() {
    reportLoss.set(false);
  }

  void send(Request<?>... chain) {
    PendingRequest head = prepare(chain);
    if (head == null) {
      return;
    }
    if (!outbox.add(head)) {
      for (Request<?> request : chain) {
        request.reply().completeExceptionally(loss());
      }
      return;
    }
    for (Request<?> request : chain) {
      if (request.cancelled) {
        link.wakeReader();
      }
    }
    sender.pump();
  }

  void cancel(Request<?> request) {
    request.cancelled = true;
    PendingRequest call = request.call;
    if (call != null) {
      outbox.cancel(call);
      link.wakeReader();
      sender.pump();
    }
  }

  /** Sends one request and waits for its result. */
  <T> T ask(Request<T> request, Deadline deadline) throws ShareException {
    send(request);
    return Waits.result(request.reply(), deadline, server);
  }

  /** Lets the requests go that were held while the session was authenticated again. */
  void resume() throws IOException {
    if (!outbox.release()) {
      throw new IOException("a compound was left half answered");
    }
    link.wakeReader();
    sender.pump();
  }

  @Nullable LoginRefusedException refusal() {
    return reauthentication.refusal();
  }

  boolean isAlive() {
    long wall = env.wallMillis();
    if (liveness.isOverdue(wall) && liveness.wasSuspended(wall, monotonicMillis())) {
      link.close(SUSPENDED);
    }
    return link.failure() == null;
  }

  /** Closes the link and gives the reader until the deadline to wind up. */
  void close(String why, Deadline deadline) {
    link.close(why);
    try {
      deadline.await(woundUp);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  @Override
  public void run() {
    try {
      while (link.failure() == null) {
        receiver.readFrame();
        if (outbox.hasQueued()) {
          sender.pump();
        }
      }
    } catch (IOException | RuntimeException | Error e) {
      link.close(e);
    }
    sender.stop();
    writer.release();
    inbound.release();
    try {
      if (reportLoss.getAndSet(false)) {
        dispatcher.lost(loss());
      }
    } finally {
      for (PendingRequest call : outbox.drain()) {
        call.request.reply().completeExceptionally(loss());
      }
      woundUp.complete(true);
    }
  }

  /** Encodes a chain. If any part cannot be sent, fails them all and returns null. */
  private @Nullable PendingRequest prepare(Request<?>[] chain) {
    List<Request<?>> fresh = new ArrayList<>(chain.length);
    for (Request<?> request : chain) {
      if (request.use()) {
        fresh.add(request);
      }
    }
    PendingRequest head = null;
    PendingRequest last = null;
    for (Request<?> request : fresh) {
      String path = narrator.pathOf(request, last == null ? null : last.path);
      try {
        if (fresh.size() < chain.length) {
          throw StatusException.invalid(Errno.EINVAL, "another part was sent before");
        }
        PendingRequest call = new PendingRequest(request, outbox.terms());
        if (call.inherits && last == null) {
          throw StatusException.invalid(Errno.EINVAL, "no part before it has a handle");
        }
        if (call.inherits && last != null && last.handle != null) {
          // ksmbd hands a later part only a handle that the same compound has opened.
          call.standAlone(last.handle);
        }
        call.path = path;
        request.call = call;
        if (last == null) {
          head = call;
        } else {
          last.next = call;
        }
        last = call;
      } catch (StatusException e) {
        String message = PendingRequest.what(request, path) + ": " + e.getMessage();
        StatusException failure = new StatusException(e.status(), e.errno(), message);
        fresh.forEach(part -> part.reply().completeExceptionally(failure));
        return null;
      }
    }
    return head;
  }

  private long chores() throws IOException {
    for (PendingRequest head = outbox.nextWithdrawn();
        head != null;
        head = outbox.nextWithdrawn()) {
      dispatcher.cancelled(head);
      sender.pump();
    }
    long now = monotonicMillis();
    if (now >= nextTick) {
      nextTick = now + liveness.tickMillis();
      tick(now);
    }
    return nextTick - now;
  }

  private void tick(long now) throws IOException {
    long wall = env.wallMillis();
    Liveness.Verdict verdict = liveness.tick(wall, now);
    if (verdict == Liveness.Verdict.SUSPENDED) {
      throw new IOException(SUSPENDED);
    }
    if (verdict == Liveness.Verdict.SILENT) {
      throw new IOException("the server has been silent for " + liveness.patienceMillis() + " ms");
    }
    reauthentication.tick(wall, liveness.tickMillis());
    starvedMillis = outbox.isStarved() ? starvedMillis + liveness.tickMillis() : 0;
    if (starvedMillis > liveness.patienceMillis()) {
      throw new IOException("the server grants too few credits to go on");
    }
    if (verdict == Liveness.Verdict.PROBE || starvedMillis > 0) {
      outbox.probe();
      sender.pump();
    }
  }

  private long monotonicMillis() {
    return TimeUnit.NANOSECONDS.toMillis(env.nanoTime());
  }

  private LinkLostException loss() {
    return new LinkLostException("lost the connection to " + server + ": " + link.failure());
  }
}
