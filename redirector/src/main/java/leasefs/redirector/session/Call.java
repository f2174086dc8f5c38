package leasefs.redirector.session;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import leasefs.redirector.Caller;
import leasefs.redirector.Errno;
import leasefs.redirector.ShareException;
import leasefs.redirector.env.Env;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.LinkLostException;
import leasefs.redirector.wire.NtStatus;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.StatusException;

/** The waits of one operation, on one thread. They end on a signal, a timeout or an unmount. */
public final class Call {
  private static final Duration POLL = Duration.ofMillis(50);

  /** Programs do not expect EINTR from a disk, so a signal ends only a wait that is long anyway. */
  private static final long SIGNAL_AFTER = Duration.ofSeconds(1).toNanos();

  /** A live server may hold a request for the 35 s that it gives another client's break. */
  private static final long MIN_FOR_LIVE_SERVER = Duration.ofSeconds(40).toNanos();

  private static final long WHILE_UNMOUNTING = Duration.ofSeconds(3).toNanos();

  /** Time to notice a password or ticket that was put right just before the call. */
  private static final long WHILE_REFUSED =
      Duration.ofMillis(Session.REFUSED_POLL_MILLIS).plus(POLL).toNanos();

  private static final long BRIEF = Duration.ofMillis(500).toNanos();
  private static final int BRIEF_ROUND_TRIPS = 8;

  /** Another mount's CLOSE arrives a moment after its program's close has returned. */
  private static final Duration FIRST_PAUSE = Duration.ofMillis(5);

  private static final int PAUSES = 5;

  /** An attempt's own closes free handles too, so one that needs more would go on for ever. */
  private static final int MAX_SHORTAGES = 64;

  /** One try of an operation. */
  public interface Attempt<T> {
    T run(Connection connection) throws ShareException;
  }

  /** How long a call waits, and what ends that early. */
  public enum Patience {
    /** As the mount's options say, and until a signal comes. */
    NORMAL,
    /** A few round trips: for work that is optional, or that another client waits for. */
    BRIEF,
    /** Until the timeout, despite signals: for steps that must not be left half done. */
    STEADY,
    /** The same, but on a {@code hard} mount it then goes on until a signal comes. */
    STEADY_AT_FIRST
  }

  private final Env env;
  private final Session session;
  private final Patience patience;
  private long waitingSince;
  private boolean repeated;

  Call(Env env, Session session, Patience patience) {
    this.env = env;
    this.session = session;
    this.patience = patience;
  }

  /** A call for one step of this one, with a timeout of its own. */
  public Call step(Patience own) {
    return new Call(env, session, own);
  }

  /** The present moment, on the monotonic clock. */
  public long now() {
    return env.nanoTime();
  }

  /** Runs an attempt until the link survives it, and the server has a handle to spare for it. */
  @CanIgnoreReturnValue
  public <T> T retrying(Attempt<T> attempt) throws ShareException {
    boolean lostOnce = false;
    int shortages = 0;
    while (true) {
      Connection connection = session.await(this);
      try {
        repeated = lostOnce;
        return attempt.run(connection);
      } catch (LinkLostException e) {
        lostOnce = true;
      } catch (StatusException e) {
        if (!Replies.is(e, NtStatus.TOO_MANY_OPENED_FILES, NtStatus.INSUFFICIENT_RESOURCES)
            || patience == Patience.BRIEF
            || ++shortages > MAX_SHORTAGES
            || !session.freeHandles(this)) {
          throw e;
        }
      }
      check();
    }
  }

  /** The same, and also for a moment while another client's handle is in the way. */
  @CanIgnoreReturnValue
  public <T> T retryingWhileBusy(Attempt<T> attempt) throws ShareException {
    return retrying(
        connection -> {
          for (int pauses = 0; ; pauses++) {
            try {
              return attempt.run(connection);
            } catch (StatusException e) {
              if (pauses == PAUSES
                  || !Replies.is(e, NtStatus.SHARING_VIOLATION, NtStatus.DELETE_PENDING)) {
                throw e;
              }
              sleep(FIRST_PAUSE.multipliedBy(1L << pauses));
            }
          }
        });
  }

  /** Read at the start of an attempt: whether an earlier one may have taken effect unanswered. */
  public boolean isRepeated() {
    return repeated;
  }

  /** Sends a request and waits for its reply. */
  @CanIgnoreReturnValue
  public <T> T ask(Connection connection, Request<T> request) throws ShareException {
    connection.send(request);
    return result(request);
  }

  @CanIgnoreReturnValue
  public <T> T result(Request<T> request) throws ShareException {
    return result(request.reply());
  }

  @CanIgnoreReturnValue
  public <T> T result(CompletableFuture<T> future) throws ShareException {
    try {
      for (boolean done = future.isDone(); !done; done = env.await(future, POLL.toNanos())) {
        check();
      }
    } catch (InterruptedException e) {
      throw interrupted();
    }
    if (future.isCompletedExceptionally()) {
      throw Replies.failure(future);
    }
    return future.join();
  }

  /** Waits a while on a monitor that the caller holds. */
  public void await(Object monitor) throws ShareException {
    await(monitor, POLL);
  }

  @SuppressWarnings("WaitNotInLoop") // The caller loops.
  public void await(Object monitor, Duration atMost) throws ShareException {
    check();
    try {
      monitor.wait(atMost.toMillis());
    } catch (InterruptedException e) {
      throw interrupted();
    }
  }

  public void sleep(Duration length) throws ShareException {
    check();
    try {
      env.sleep(length.toNanos());
    } catch (InterruptedException e) {
      throw interrupted();
    }
  }

  /** Starts the timeout anew, because a long operation got further. */
  public void progressed() {
    waitingSince = 0;
  }

  /** Fails if the call has waited long enough. */
  public void check() throws ShareException {
    long now = now();
    waitingSince = waitingSince == 0 ? now : waitingSince;
    long waited = now - waitingSince;
    if (session.isClosed()) {
      throw new ShareException(Errno.EHOSTDOWN, "the share is unmounted");
    }
    boolean late = waited > limit();
    boolean heedsSignals =
        patience == Patience.STEADY_AT_FIRST ? late : patience != Patience.STEADY;
    if (heedsSignals && waited > SIGNAL_AFTER && Caller.isSignalled()) {
      throw new ShareException(Errno.EINTR, "interrupted by a signal");
    }
    if (late && !isEndless()) {
      throw session.absent();
    }
  }

  private boolean isEndless() {
    return session.options().hard()
        && !session.isUnmounting()
        && (patience == Patience.NORMAL || patience == Patience.STEADY_AT_FIRST);
  }

  private long limit() {
    boolean up = session.isUp();
    long timeout = session.options().timeout().toNanos();
    if (patience == Patience.BRIEF) {
      return up ? BRIEF + BRIEF_ROUND_TRIPS * session.latest().info().roundTripNanos() : -1;
    }
    if (session.isUnmounting()) {
      return up ? MIN_FOR_LIVE_SERVER : WHILE_UNMOUNTING;
    }
    if (!up && session.isLoginRefused() && !session.options().hard()) {
      return Math.min(timeout, WHILE_REFUSED);
    }
    return up ? Math.max(timeout, MIN_FOR_LIVE_SERVER) : timeout;
  }

  private static ShareException interrupted() {
    Thread.currentThread().interrupt();
    return new ShareException(Errno.EINTR, "interrupted");
  }
}
