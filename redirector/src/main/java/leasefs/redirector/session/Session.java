package leasefs.redirector.session;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.time.Duration;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicLong;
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
import leasefs.redirector.wire.LoginAttempts;
import leasefs.redirector.wire.ServerInfo;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The connection to the server, made again whenever it is lost. Thread-safe. */
public final class Session {
  private static final Logger LOG = LoggerFactory.getLogger(Session.class);
  private static final long MIN_PAUSE_MILLIS = 25;
  private static final long MAX_PAUSE_MILLIS = 2_000;

  /** A login that was refused, though not for its password, is seldom worth repeating. */
  private static final long MAX_PAUSE_REFUSED_MILLIS = Duration.ofMinutes(5).toMillis();

  /** How often to look for a new password or ticket after a refusal. */
  static final long REFUSED_POLL_MILLIS = 500;

  /** Hears of breaks on the socket's reader, and of outages on the session's own thread. */
  public interface Listener {
    default void leaseBroken(LeaseBreak event) {}

    default void oplockBroken(HandleId handle, Rights to) {}

    /** Returns before a new connection is made. */
    default void lost() {}

    /** Folders on the share that may take a scratch file; none if no durable lease was lost. */
    default List<String> foldersForBreakCheck() {
      return List.of();
    }

    default void restored() {}

    /** Closes handles because the server has run out. Returns false if we can spare none. */
    default boolean freeHandles(Call call) throws ShareException {
      return false;
    }
  }

  private final Env env;
  private final Trace trace;
  private final LoginAttempts logins;
  private final AtomicLong reconnects = new AtomicLong();
  private final AtomicLong earlierRequests = new AtomicLong();
  private volatile ConnectOptions options;
  private volatile Listener listener = new Listener() {};
  private volatile long lastSessionId;
  private volatile @Nullable Connection connection;
  private volatile boolean unmounting;
  private volatile boolean closed;
  private volatile String trouble = "";
  private volatile long lostAt;
  private volatile long reconnectedAt;

  public Session(Env env, ConnectOptions options, Trace trace) {
    this.env = env;
    this.options = options;
    this.trace = trace;
    logins = new LoginAttempts(options.login());
  }

  /** Makes the first connection, and keeps one from then on. */
  public void start(Listener heard) throws ShareException {
    listener = heard;
    connection = open(Naming.newKey(env), new BreakCheck(env));
    env.start("link", () -> Workers.runLogged(this::keepConnected));
  }

  public Call call() {
    return call(Call.Patience.NORMAL);
  }

  public Call call(Call.Patience patience) {
    return new Call(env, this, patience);
  }

  public ConnectOptions options() {
    return options;
  }

  /** The latest connection, alive or not. */
  public Connection latest() {
    return requireNonNull(connection);
  }

  /** Waits until the link is up. */
  @CanIgnoreReturnValue
  public Connection await(Call call) throws ShareException {
    if (!isUp()) {
      synchronized (this) {
        while (!isUp()) {
          call.await(this);
        }
      }
    }
    return latest();
  }

  public boolean isUp() {
    return latest().isAlive();
  }

  /** Whether the link stays down until somebody mends the login. */
  public boolean isLoginRefused() {
    return logins.isRefused();
  }

  /** Why the link is down, or was last. */
  public String trouble() {
    return trouble;
  }

  /** When the connection was last lost, in nanoseconds since 1970. */
  public long lostAt() {
    return lostAt;
  }

  /** Whether the connection was made anew after this moment. */
  public boolean isNewerThan(long moment) {
    return reconnectedAt > moment;
  }

  public long reconnects() {
    return reconnects.get();
  }

  public long requests() {
    return earlierRequests.get() + latest().requests();
  }

  /** From here on no close is deferred, and nothing waits long for an absent server. */
  @CanIgnoreReturnValue
  public synchronized boolean beginUnmount() {
    boolean first = !unmounting;
    unmounting = true;
    return first;
  }

  public boolean isUnmounting() {
    return unmounting;
  }

  public void close() {
    closed = true;
    wake();
    latest().close();
  }

  boolean isClosed() {
    return closed;
  }

  boolean freeHandles(Call call) throws ShareException {
    return listener.freeHandles(call);
  }

  ShareException absent() {
    String why = isUp() ? "it does not answer" : trouble;
    return new ShareException(
        Errno.EHOSTDOWN, "gave up waiting for " + options.address() + ": " + why);
  }

  private synchronized void wake() {
    notifyAll();
  }

  private void keepConnected() {
    try {
      long pause = 0;
      while (!closed) {
        long connectedAt = env.nanoTime();
        synchronized (this) {
          while (!closed && isUp()) {
            wait();
          }
        }
        if (!closed) {
          LOG.warn(Printable.of(trouble));
          Workers.runLogged(listener::lost);
          boolean lasted = (env.nanoTime() - connectedAt) / 1_000_000 > MAX_PAUSE_MILLIS;
          reconnect(lasted ? 0 : pause);
          // A link that carries a login is worth trying again soon, even if it does not last.
          pause =
              lasted || pause == 0 ? MIN_PAUSE_MILLIS : Math.min(2 * pause, MAX_PAUSE_MILLIS / 8);
        }
      }
    } catch (InterruptedException e) {
      closed = true;
    }
  }

  private void reconnect(long firstPause) throws InterruptedException {
    Connection old = latest();
    logins.lost(old);
    for (long pause = firstPause; awaitNextTry(pause); ) {
      try {
        Connection fresh = openAgain(old.clientGuid());
        earlierRequests.addAndGet(old.requests());
        reconnects.incrementAndGet();
        reconnectedAt = env.nanoTime();
        connection = fresh;
        wake();
        if (closed) {
          fresh.close();
        } else {
          LOG.info("connected to {} again", options.address());
          Workers.runLogged(listener::restored);
        }
        return;
      } catch (ShareException e) {
        if (!trouble.equals(e.getMessage())) {
          trouble = String.valueOf(e.getMessage());
          LOG.warn("cannot connect yet: {}", Printable.of(trouble));
        }
        boolean refused = e.errno() == Errno.EACCES;
        long longest = refused ? MAX_PAUSE_REFUSED_MILLIS : MAX_PAUSE_MILLIS;
        pause = Math.min((pause + MIN_PAUSE_MILLIS) * (refused ? 16 : 2), longest);
      }
    }
  }

  /**
   * Keeps the client's GUID only for durable leases, and only if breaks still reach us under it.
   */
  private Connection openAgain(UUID clientGuid) throws ShareException, InterruptedException {
    List<String> folders = listener.foldersForBreakCheck();
    if (!folders.isEmpty()) {
      BreakCheck check = new BreakCheck(env);
      Connection same = open(clientGuid, check);
      if (check.passes(same, folders)) {
        return same;
      }
      boolean alive = same.isAlive();
      same.close();
      if (!alive) {
        throw new ShareException(Errno.EHOSTDOWN, "the new connection did not last");
      }
      LOG.warn("breaks may still go to the lost connection, so files are opened anew");
    }
    return open(Naming.newKey(env), new BreakCheck(env));
  }

  /** No later connection may be protected less than this one. */
  private Connection open(UUID clientGuid, BreakCheck check) throws ShareException {
    ConnectOptions old = options;
    Connection fresh =
        logins.run(
            login ->
                Connection.open(
                    env, old.with(login), clientGuid, lastSessionId, events(check), trace));
    ServerInfo server = fresh.info();
    lastSessionId = server.sessionId();
    Set<Dialect> dialects = EnumSet.copyOf(old.dialects());
    if (server.protection() != Protection.PLAIN) {
      // An older dialect signs and encrypts with weaker means.
      dialects.removeIf(dialect -> dialect.compareTo(server.dialect()) < 0);
    }
    options =
        new ConnectOptions(
            old.address(), old.login(), dialects, server.protection(), old.timeout(), old.hard());
    return fresh;
  }

  /** A pause that a new password or ticket cuts short. */
  private boolean awaitNextTry(long millis) throws InterruptedException {
    long left = millis;
    for (; left > 0 && logins.isRefused(); left -= REFUSED_POLL_MILLIS) {
      if (!pause(REFUSED_POLL_MILLIS) || logins.haveChanged()) {
        return !closed;
      }
    }
    return pause(left);
  }

  /** Returns false once the session is closed. */
  private synchronized boolean pause(long millis) throws InterruptedException {
    long end = env.nanoTime() / 1_000_000 + millis;
    for (long left = millis; !closed && left > 0; left = end - env.nanoTime() / 1_000_000) {
      wait(left);
    }
    return !closed;
  }

  private Events events(BreakCheck check) {
    return new Events() {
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
        lostAt = env.wallNanos();
        wake();
      }
    };
  }
}
