package leasefs.redirector.core;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import leasefs.redirector.ConnectOptions;
import leasefs.redirector.Dialect;
import leasefs.redirector.Errno;
import leasefs.redirector.Printable;
import leasefs.redirector.Protection;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import leasefs.redirector.Trace;
import leasefs.redirector.env.Env;
import leasefs.redirector.env.Workers;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.Events;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.LeaseBreak;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The connection to the server, made again whenever it is lost. Thread-safe. */
final class Link {
  private static final Logger LOG = LoggerFactory.getLogger(Link.class);
  private static final Duration MIN_PAUSE = Duration.ofMillis(25);
  private static final Duration MAX_PAUSE = Duration.ofSeconds(2);

  /** Repeating a refused login quickly could lock the account. */
  private static final Duration MAX_PAUSE_REFUSED = Duration.ofMinutes(5);

  /** Hears what the server says unasked, on the socket's reader, and of outages, on another. */
  interface Listener {
    void leaseBroken(LeaseBreak event);

    void oplockBroken(HandleId handle, Rights to);

    /** Returns before a new connection is made. */
    void lost();

    /** The folders on the share that may take a scratch file; none if no lease can be reclaimed. */
    List<String> foldersForReclaim();

    void restored();
  }

  private final Env env;
  private final Trace trace;
  private ConnectOptions options;
  private long lastSession;
  private volatile @Nullable Connection connection;
  private volatile boolean closed;
  private volatile String trouble = "";
  private volatile long lostAt;
  private volatile long reconnectedAt;
  private final AtomicLong reconnects = new AtomicLong();
  private final AtomicLong earlierRequests = new AtomicLong();

  Link(Env env, ConnectOptions options, Trace trace) {
    this.env = env;
    this.options = options;
    this.trace = trace;
  }

  /** Makes the first connection, and keeps one from then on. */
  void start(Listener listener) throws ShareException {
    connection = open(Lease.newKey(env), new Relay(listener));
    env.start("link", () -> Workers.runLogged(() -> keep(listener)));
  }

  /** The latest connection, alive or not. */
  Connection latest() {
    return requireNonNull(connection);
  }

  boolean isUp() {
    return latest().isAlive();
  }

  boolean isClosed() {
    return closed;
  }

  /** Why the server is absent. */
  String trouble() {
    return trouble;
  }

  /** When the connection was last lost, as a file time. */
  long lostAt() {
    return lostAt;
  }

  /** Whether the connection was made anew after this moment. */
  boolean isNewerThan(long moment) {
    return reconnectedAt > moment;
  }

  long reconnects() {
    return reconnects.get();
  }

  long requests() {
    return earlierRequests.get() + latest().requests();
  }

  void close() {
    closed = true;
    wake();
    latest().close();
  }

  private synchronized void wake() {
    notifyAll();
  }

  private void keep(Listener listener) {
    Duration pause = Duration.ZERO;
    while (!closed) {
      long connectedAt = env.nanoTime();
      pause(Duration.ofDays(1), () -> !isUp());
      if (closed || isUp()) {
        continue;
      }
      LOG.warn(Printable.of(trouble));
      Workers.runLogged(listener::lost);
      boolean lasted = env.nanoTime() - connectedAt > MAX_PAUSE.toNanos();
      pause = reconnect(listener, lasted ? Duration.ZERO : pause);
      if (!closed) {
        LOG.info("connected to {} again", options.address());
        Workers.runLogged(listener::restored);
      }
    }
  }

  /** Returns the pause to start with if the new connection does not last. */
  private Duration reconnect(Listener listener, Duration firstPause) {
    Connection old = latest();
    Duration pause = firstPause;
    while (!closed) {
      pause(pause, () -> false);
      try {
        Connection fresh = openAgain(listener, old.clientGuid());
        earlierRequests.addAndGet(old.requests());
        reconnects.incrementAndGet();
        reconnectedAt = env.nanoTime();
        connection = fresh;
        wake();
        if (closed) {
          fresh.close();
        }
        // A link that carries a login is worth trying again soon.
        return firstPause.isZero()
            ? MIN_PAUSE
            : min(firstPause.multipliedBy(2), MAX_PAUSE.dividedBy(8));
      } catch (ShareException e) {
        if (!trouble.equals(e.getMessage())) {
          trouble = String.valueOf(e.getMessage());
          LOG.warn("cannot connect yet: {}", Printable.of(trouble));
        }
        boolean refused = e.errno() == Errno.EACCES;
        Duration next = pause.plus(MIN_PAUSE).multipliedBy(refused ? 16 : 2);
        pause = min(next, refused ? MAX_PAUSE_REFUSED : MAX_PAUSE);
      }
    }
    return pause;
  }

  /** Keeps the client's GUID only to reclaim leases, and only if breaks still reach us under it. */
  private Connection openAgain(Listener listener, UUID clientGuid) throws ShareException {
    List<String> folders = listener.foldersForReclaim();
    if (!folders.isEmpty()) {
      Relay relay = new Relay(listener);
      Connection same = open(clientGuid, relay);
      if (relay.check.passes(same, folders)) {
        return same;
      }
      boolean alive = same.isAlive();
      same.close();
      if (!alive) {
        throw new ShareException(Errno.EHOSTDOWN, "the new connection did not last");
      }
      LOG.warn("breaks may still go to the lost connection, so files are opened anew");
    }
    return open(Lease.newKey(env), new Relay(listener));
  }

  /** No later connection may be protected less than this one. */
  private Connection open(UUID clientGuid, Relay relay) throws ShareException {
    Connection fresh = Connection.open(env, options, clientGuid, lastSession, relay, trace);
    lastSession = fresh.info().sessionId();
    Set<Dialect> dialects = EnumSet.copyOf(options.dialects());
    if (fresh.info().protection() != Protection.PLAIN) {
      // An older dialect signs and encrypts with weaker means.
      dialects.removeIf(dialect -> dialect.compareTo(fresh.info().dialect()) < 0);
    }
    options =
        new ConnectOptions(
            options.address(),
            options.login(),
            dialects,
            fresh.info().protection(),
            options.timeout(),
            options.hard());
    return fresh;
  }

  private synchronized void pause(Duration length, BooleanSupplier over) {
    long end = env.nanoTime() + length.toNanos();
    try {
      while (!closed && !over.getAsBoolean() && env.nanoTime() < end) {
        wait(Math.max(1, TimeUnit.NANOSECONDS.toMillis(end - env.nanoTime())));
      }
    } catch (InterruptedException e) {
      closed = true;
    }
  }

  private static Duration min(Duration a, Duration b) {
    return a.compareTo(b) < 0 ? a : b;
  }

  private final class Relay implements Events {
    private final Listener listener;
    private final BreakCheck check = new BreakCheck(env);

    Relay(Listener listener) {
      this.listener = listener;
    }

    @Override
    public void leaseBroken(LeaseBreak event) {
      if (!check.takes(event)) {
        listener.leaseBroken(event);
      }
    }

    @Override
    public void oplockBroken(HandleId handle, Rights to) {
      listener.oplockBroken(handle, to);
    }

    @Override
    public void lost(ShareException cause) {
      trouble = String.valueOf(cause.getMessage());
      lostAt = Metadata.now(env);
      wake();
    }
  }
}
