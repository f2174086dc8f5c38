package leasefs.redirector.core;

import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import leasefs.redirector.Rights;
import leasefs.redirector.env.Env;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.LeaseBreak;
import leasefs.redirector.wire.Opened;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import org.jspecify.annotations.Nullable;

/**
 * Finds out whether breaks reach a connection, by breaking a lease of our own on a scratch file.
 *
 * <p>A server sends a lease break on the oldest connection with the client's GUID ([MS-SMB2]
 * 3.3.4.7). It tries the next only if TCP fails, and a tunnel can keep a lost connection's far end
 * alive for hours.
 */
final class BreakCheck {
  /** Time for a server to give up on a connection that acknowledges nothing. */
  private static final Duration PATIENCE = Duration.ofSeconds(2);

  private static final int ROUND_TRIPS = 8;

  private final Env env;
  private final UUID key;
  private final CompletableFuture<Boolean> heard = new CompletableFuture<>();

  BreakCheck(Env env) {
    this.env = env;
    key = Lease.newKey(env);
  }

  /** Returns whether the break is this check's. */
  boolean takes(LeaseBreak event) {
    return event.key().equals(key) && heard.complete(true);
  }

  /** Tries in the first of these folders on the share that takes a new file. */
  boolean passes(Connection connection, List<String> folders) {
    for (String folder : folders) {
      String path = Place.join(folder, Hidden.newName(env));
      Create scratch =
          Create.of(path, Create.Access.DELETE)
              .file()
              .disposition(Create.Disposition.CREATE)
              .deleteOnClose();
      Request<Opened> create = Requests.create(scratch.lease(key, Rights.RWH, 0));
      connection.send(create);
      Opened opened = await(connection, create.reply());
      if (opened != null) {
        boolean passed = opened.leased() && opened.rights().write() && isHeard(connection, path);
        connection.send(Requests.close(opened.handle()));
        return passed;
      }
    }
    return false;
  }

  private boolean isHeard(Connection connection, String path) {
    Visit rival = new Visit(connection, Create.of(path, Create.Access.READ).file());
    Replies.when(() -> heard.complete(false), rival.open);
    return Boolean.TRUE.equals(await(connection, heard));
  }

  private <T> @Nullable T await(Connection connection, CompletableFuture<T> future) {
    long nanos = PATIENCE.toNanos() + ROUND_TRIPS * connection.info().roundTripNanos();
    try {
      return env.await(future, nanos) ? future.get() : null;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return null;
    } catch (ExecutionException e) {
      return null;
    }
  }
}
