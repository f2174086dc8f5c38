package leasefs.redirector.core;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import leasefs.redirector.Caller;
import leasefs.redirector.Errno;
import leasefs.redirector.ShareException;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.LinkLostException;
import leasefs.redirector.wire.NtStatus;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.StatusException;

/** The waits of one operation, on one thread. They end on a signal, a timeout or an unmount. */
final class Call {
  private static final Duration POLL = Duration.ofMillis(50);

  /** Programs do not expect EINTR from a disk, so a signal ends only a wait that is long anyway. */
  private static final long SIGNAL_AFTER = Duration.ofSeconds(1).toNanos();

  /** A live server may hold a request for the 35 s that it gives another client's break. */
  private static final long MIN_FOR_LIVE_SERVER = Duration.ofSeconds(40).toNanos();

  private static final long WHILE_UNMOUNTING = Duration.ofSeconds(3).toNanos();
  private static final long BRIEF = Duration.ofMillis(500).toNanos();
  private static final int BRIEF_ROUND_TRIPS = 8;

  /** One try of an operation. */
  interface Attempt<T> {
    T run(Connection connection) throws ShareException;
  }

  private enum Kind {
    NORMAL,
    BRIEF,
    STEADY,
    STEADY_AT_FIRST
  }

  private final Volume volume;
  private final Kind kind;
  private long waitingSince;
  private boolean repeated;

  private Call(Volume volume, Kind kind) {
    this.volume = volume;
    this.kind = kind;
  }

  static Call of(Volume volume) {
    return new Call(volume, Kind.NORMAL);
  }

  /** For work that is optional, or that another client waits for: it gets a few round trips. */
  static Call brief(Volume volume) {
    return new Call(volume, Kind.BRIEF);
  }

  /** For steps that must not be left half done: it ignores signals. */
  static Call steady(Volume volume) {
    return new Call(volume, Kind.STEADY);
  }

  /** Like {@link #steady}, but on a {@code hard} mount it then goes on until a signal comes. */
  static Call steadyAtFirst(Volume volume) {
    return new Call(volume, Kind.STEADY_AT_FIRST);
  }

  /** Runs an attempt until the link survives it, and the server has a handle to spare for it. */
  @CanIgnoreReturnValue
  <T> T retrying(Attempt<T> attempt) throws ShareException {
    boolean lostOnce = false;
    while (true) {
      Connection connection = connection();
      try {
        repeated = lostOnce;
        return attempt.run(connection);
      } catch (LinkLostException e) {
        lostOnce = true;
      } catch (StatusException e) {
        if (!Replies.is(e, NtStatus.TOO_MANY_OPENED_FILES, NtStatus.INSUFFICIENT_RESOURCES)
            || kind == Kind.BRIEF
            || !volume.files.relieve(this)) {
          throw e;
        }
      }
      check();
    }
  }

  /** Read at the start of an attempt: whether an earlier one may have taken effect unanswered. */
  boolean isRepeated() {
    return repeated;
  }

  /** Waits until the link is up. */
  @CanIgnoreReturnValue
  Connection connection() throws ShareException {
    Link link = volume.link;
    if (!link.isUp()) {
      synchronized (link) {
        while (!link.isUp()) {
          await(link);
        }
      }
    }
    return link.latest();
  }

  /** Sends a request and waits for its reply. */
  @CanIgnoreReturnValue
  <T> T ask(Connection connection, Request<T> request) throws ShareException {
    connection.send(request);
    return result(request.reply());
  }

  @CanIgnoreReturnValue
  <T> T result(CompletableFuture<T> future) throws ShareException {
    while (true) {
      if (!future.isDone()) {
        check();
      }
      try {
        if (volume.env.await(future, POLL.toNanos())) {
          return future.get();
        }
      } catch (ExecutionException e) {
        throw Replies.unwrap(e);
      } catch (InterruptedException e) {
        throw interrupted();
      }
    }
  }

  /** Waits a while on a monitor that the caller holds. */
  void await(Object monitor) throws ShareException {
    await(monitor, POLL);
  }

  @SuppressWarnings("WaitNotInLoop") // The caller loops.
  void await(Object monitor, Duration atMost) throws ShareException {
    check();
    try {
      monitor.wait(atMost.toMillis());
    } catch (InterruptedException e) {
      throw interrupted();
    }
  }

  void sleep(Duration length) throws ShareException {
    long end = volume.env.nanoTime() + length.toNanos();
    while (volume.env.nanoTime() < end) {
      check();
      try {
        volume.env.sleep(Math.min(end - volume.env.nanoTime(), POLL.toNanos()));
      } catch (InterruptedException e) {
        throw interrupted();
      }
    }
  }

  /** Starts the timeout anew, because a long operation got further. */
  void progressed() {
    waitingSince = 0;
  }

  /** Fails if the call has waited long enough. */
  void check() throws ShareException {
    long now = volume.env.nanoTime();
    if (waitingSince == 0) {
      waitingSince = now;
    }
    long waited = now - waitingSince;
    if (volume.link.isClosed()) {
      throw new ShareException(Errno.EHOSTDOWN, "the share is unmounted");
    }
    boolean late = waited > limit();
    boolean heedsSignals = kind == Kind.STEADY_AT_FIRST ? late : kind != Kind.STEADY;
    if (heedsSignals && waited > SIGNAL_AFTER && Caller.isSignalled()) {
      throw new ShareException(Errno.EINTR, "interrupted by a signal");
    }
    if (late && !isEndless()) {
      String why = volume.link.isUp() ? "it does not answer" : volume.link.trouble();
      throw new ShareException(
          Errno.EHOSTDOWN, "gave up waiting for " + volume.connect.address() + ": " + why);
    }
  }

  private boolean isEndless() {
    return volume.connect.hard()
        && !volume.closing
        && (kind == Kind.NORMAL || kind == Kind.STEADY_AT_FIRST);
  }

  private long limit() {
    boolean up = volume.link.isUp();
    long timeout = volume.connect.timeout().toNanos();
    if (kind == Kind.BRIEF) {
      return up ? BRIEF + BRIEF_ROUND_TRIPS * volume.link.latest().info().roundTripNanos() : -1;
    }
    if (volume.closing) {
      return up ? MIN_FOR_LIVE_SERVER : WHILE_UNMOUNTING;
    }
    return up ? Math.max(timeout, MIN_FOR_LIVE_SERVER) : timeout;
  }

  private static ShareException interrupted() {
    Thread.currentThread().interrupt();
    return new ShareException(Errno.EINTR, "interrupted");
  }
}
