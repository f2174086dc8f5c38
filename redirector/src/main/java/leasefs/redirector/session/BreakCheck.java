package leasefs.redirector.session;

import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import leasefs.redirector.Rights;
import leasefs.redirector.env.Env;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.LeaseBreak;
import leasefs.redirector.wire.Opened;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;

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
    key = Naming.newKey(env);
  }

  /** Returns whether the break is this check's. */
  boolean takes(LeaseBreak event) {
    return event.key().equals(key) && heard.complete(true);
  }

  /** Tries in the first of these folders on the share that takes a new file. */
  boolean passes(Connection connection, List<String> folders) throws InterruptedException {
    long patience = PATIENCE.toNanos() + ROUND_TRIPS * connection.info().roundTripNanos();
    for (String folder : folders) {
      String path = Naming.join(folder, Naming.newSillyName(env));
      Create scratch = Create.of(path, Create.Access.DELETE).file().deleteOnClose();
      Request<Opened> create =
          Requests.create(scratch.disposition(Create.Disposition.CREATE).lease(key, Rights.RWH, 0));
      connection.send(create);
      Opened opened = env.await(create.reply(), patience) ? Replies.value(create) : null;
      if (opened != null) {
        boolean breakable = opened.leased() && opened.rights().write();
        if (breakable) {
          Compound rival = Compound.send(connection, Create.of(path, Create.Access.READ).file());
          Replies.when(() -> heard.complete(false), rival.open());
        }
        boolean passed = breakable && env.await(heard, patience) && heard.join();
        connection.send(Requests.close(opened.handle()));
        return passed;
      }
    }
    return false;
  }
}
