package leasefs.redirector.wire;

import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import leasefs.redirector.ConnectOptions;
import leasefs.redirector.ShareAddress;
import leasefs.redirector.ShareException;
import leasefs.redirector.Trace;
import leasefs.redirector.env.Env;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One TCP link with one session and one tree. An expired session is authenticated again, unseen by
 * callers. Once lost the link stays lost. Thread-safe.
 */
public final class Connection implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(Connection.class);

  private static final Duration MAX_OPEN_WAIT = Duration.ofSeconds(15);
  private static final Duration MAX_CLOSE_WAIT = Duration.ofSeconds(1);

  private final Env env;
  private final ConnectOptions options;
  private final UUID clientGuid;
  private final Transport link;
  private final Outbox outbox;
  private final Exchange exchange;

  private Connection(
      Env env,
      ConnectOptions options,
      UUID clientGuid,
      Handshake.Result session,
      Exchange exchange) {
    this.env = env;
    this.options = options;
    this.clientGuid = clientGuid;
    this.link = session.link();
    this.outbox = session.outbox();
    this.exchange = exchange;
  }

  /**
   * Connects, logs in and opens the share, within the options' timeout and at most 15 s.
   *
   * @param clientGuid that of a lost connection, for durable reconnects, and else a new one
   * @param previousSessionId a lost session for the server to end, or 0
   * @throws ShareException with EHOSTDOWN if trying again may help
   */
  public static Connection open(
      Env env,
      ConnectOptions options,
      UUID clientGuid,
      long previousSessionId,
      Events events,
      Trace trace)
      throws ShareException {
    Deadline deadline = deadline(env, options);
    CompletableFuture<Connection> opening = new CompletableFuture<>();
    // Name lookups and Kerberos cannot be timed out or interrupted, only left behind.
    Runnable work =
        () -> {
          try {
            Handshake.Result session =
                Handshake.perform(options, clientGuid, previousSessionId, deadline);
            Exchange exchange = new Exchange(env, options, session, events, trace);
            TreeSetup.perform(options, session, exchange, deadline);
            Connection connection = new Connection(env, options, clientGuid, session, exchange);
            if (!opening.complete(connection)) {
              connection.close();
            }
          } catch (ShareException | RuntimeException | Error e) {
            opening.completeExceptionally(e);
          }
        };
    env.start("connect", work);
    try {
      Connection connection = Waits.result(opening, deadline, options.address().toString());
      connection.exchange.announce();
      return connection;
    } catch (ShareException e) {
      if (!opening.completeExceptionally(e) && !opening.isCompletedExceptionally()) {
        opening.join().abort("opened too late");
      }
      throw e;
    }
  }

  public UUID clientGuid() {
    return clientGuid;
  }

  public ServerInfo info() {
    return outbox.terms().server();
  }

  /**
   * Sends the requests as one related compound or, where credits are too few for that, one after
   * the other's reply. Acknowledgements go first, and other requests pass reads and writes of 64
   * KiB or more; otherwise the order is kept, though a part that awaits its turn in a chain holds
   * up nothing.
   *
   * <p>Never blocks and never throws. It completes a reply on the calling thread only if the link
   * is already lost or a part is invalid, which fails every part.
   */
  public void send(Request<?>... relatedChain) {
    exchange.send(relatedChain);
  }

  /**
   * Asks the server to give up a request, whose reply tells whether it did. A request not yet sent
   * fails with {@link NtStatus#CANCELLED}, and the unsent parts of its chain with it.
   */
  public void cancel(Request<?> request) {
    exchange.cancel(request);
  }

  /**
   * Whether the rest of a chain now waits for the reply to the write at its head. That starts when
   * a write in a compound fails with {@link NtStatus#INTERNAL_ERROR}, as Windows fails one that it
   * cannot finish at once ([MS-SMB2] 3.3.5.2.7). Such a write is worth sending again.
   */
  public boolean sendsWritesAlone() {
    return outbox.sendsWritesAlone();
  }

  /** A request that does nothing, and whose reply is as well protected as any other. */
  public Request<Boolean> probe() {
    return SessionMessages.probe(info().protection());
  }

  /** False once the link is lost or closed, or the machine has been suspended. Cheap. */
  public boolean isAlive() {
    return exchange.isAlive();
  }

  /** Why the session could not be authenticated again, if a refusal ended the link. */
  @Nullable LoginRefusedException refusal() {
    return exchange.refusal();
  }

  /** How many requests were sent, counting each part of a compound. */
  public long requests() {
    return outbox.sent();
  }

  /** Drops the link. Never blocks; {@link Events#lost} follows on the reader thread. */
  public void abort(String why) {
    link.close(why);
  }

  /** Where the DFS link at or above this path leads, as {@code //host/share/folder}. Blocks. */
  public String referral(String path) throws ShareException {
    ShareAddress address = options.address();
    String below = path.isEmpty() ? "" : "\\" + Names.pathToServer(path);
    Deadline deadline = deadline(env, options);
    int ipc = exchange.ask(SessionMessages.connect(address.host(), "IPC$"), deadline).id();
    try {
      String whole = "\\" + address.host() + "\\" + address.share() + below;
      return exchange.ask(SessionMessages.referral(ipc, whole), deadline);
    } finally {
      send(SessionMessages.disconnect(ipc));
    }
  }

  /** Says goodbye for up to a second. What is still outstanding fails, with no lost event. */
  @Override
  public void close() {
    exchange.hush();
    Deadline deadline = Deadline.after(env, MAX_CLOSE_WAIT);
    try {
      if (isAlive()) {
        exchange.ask(SessionMessages.disconnect(outbox.terms().treeId()), deadline);
        exchange.ask(SessionMessages.bare(Command.LOGOFF, "log off"), deadline);
      }
    } catch (ShareException e) {
      log.debug("no orderly end: {}", e.getMessage());
    }
    exchange.close("closed by this client", deadline);
  }

  private static Deadline deadline(Env env, ConnectOptions options) {
    return Deadline.after(env, Collections.min(List.of(options.timeout(), MAX_OPEN_WAIT)));
  }
}
