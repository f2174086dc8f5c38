package leasefs.redirector.names;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import leasefs.redirector.ShareException;
import leasefs.redirector.env.Env;
import leasefs.redirector.env.Workers;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Closes;
import leasefs.redirector.session.Replies;
import leasefs.redirector.session.Session;
import leasefs.redirector.wire.Change;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import leasefs.redirector.wire.StatusException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One recursive CHANGE_NOTIFY, on which the cached names rest. It is set on the share's root where
 * we may list that, since a handle on any other folder could get in the way of its rename or
 * removal. Thread-safe.
 */
public final class Watch {
  private static final Logger LOG = LoggerFactory.getLogger(Watch.class);
  private static final long RETRY = Duration.ofMinutes(1).toNanos();

  /** One watched handle, and the path of the mounted folder below it. */
  private record Subscription(Connection connection, HandleId handle, String prefix) {}

  private final Env env;
  private final Session session;
  private final Workers workers;
  private final Closes closes;
  private final Lifetimes lifetimes;
  private final Tree tree;
  private final Notices notices;
  private final AtomicBoolean starting = new AtomicBoolean();
  private volatile long retryAt;

  @GuardedBy("this")
  private @Nullable Subscription current;

  public Watch(
      Env env,
      Session session,
      Workers workers,
      Closes closes,
      Lifetimes lifetimes,
      Tree tree,
      Notices notices) {
    this.env = env;
    this.session = session;
    this.workers = workers;
    this.closes = closes;
    this.lifetimes = lifetimes;
    this.tree = tree;
    this.notices = notices;
  }

  /** Sets the watch, if the server lets us. */
  public void start() {
    if (!lifetimes.cachesAnything()
        || session.isUnmounting()
        || !starting.compareAndSet(false, true)) {
      return;
    }
    Connection connection = session.latest();
    try {
      String mounted = session.options().address().folder();
      boolean on = isOn() || start("", mounted) || (!mounted.isEmpty() && start(mounted, ""));
      if (!on && retryAt == 0) {
        LOG.warn("the server does not report changes, so names are cached only for actimeo");
      }
      retryAt = env.nanoTime() + RETRY;
    } catch (ShareException absent) {
      retryAt = 1;
    } finally {
      starting.set(false);
    }
    if (session.isUp() && !session.latest().equals(connection)) {
      workers.run(this::start);
    }
  }

  /** A watch ends with its connection, which can be before its request tells us. */
  private synchronized boolean isOn() {
    return current != null && current.connection.isAlive() && lifetimes.isWatched();
  }

  /** Ends the watch, without waiting. */
  public synchronized void stop() {
    if (current != null) {
      end(current);
    }
  }

  /** Tries again now and then while there is no watch. */
  public void sweep() {
    notices.sweep(env.nanoTime());
    if (lifetimes.cachesAnything()
        && !lifetimes.isWatched()
        && session.isUp()
        && env.nanoTime() > retryAt) {
      workers.run(this::start);
    }
  }

  private boolean start(String path, String prefix) throws ShareException {
    Call call = session.call();
    Connection connection = session.latest();
    try {
      Create create = Create.of(path, Create.Access.READ).folder();
      HandleId handle = call.ask(connection, Requests.create(create)).handle();
      Subscription subscription = new Subscription(connection, handle, prefix);
      synchronized (this) {
        stop();
        current = subscription;
      }
      notices.sweep(Long.MAX_VALUE);
      arm(subscription);
      // By the reply to this, the server has either set the watch or refused it.
      call.ask(connection, connection.probe());
      synchronized (this) {
        lifetimes.watchedSince(current == null ? 0 : env.nanoTime());
      }
      if (retryAt != 0 && lifetimes.isWatched()) {
        // What has changed since the last watch ended will never be reported.
        tree.expireAll();
      }
      return lifetimes.isWatched();
    } catch (StatusException refused) {
      return false;
    }
  }

  /** The next request goes out once the reply to this one has been applied. */
  private void arm(Subscription subscription) {
    Request<List<Change>> request = Requests.watch(subscription.handle, true);
    Replies.when(() -> replied(subscription, Replies.value(request)), request);
    subscription.connection.send(request);
  }

  private void replied(Subscription subscription, @Nullable List<Change> changes) {
    if (changes == null) {
      end(subscription);
      return;
    }
    workers.run(
        () -> {
          try {
            notices.apply(changes, subscription.prefix, env.nanoTime());
          } finally {
            arm(subscription);
          }
        });
  }

  private synchronized void end(Subscription subscription) {
    if (subscription.equals(current)) {
      current = null;
      closes.send(subscription.connection, subscription.handle);
      if (lifetimes.isWatched() && !session.isUnmounting()) {
        lifetimes.watchedSince(0);
        retryAt = 1;
        workers.run(tree::expireAll);
      }
    }
  }
}
