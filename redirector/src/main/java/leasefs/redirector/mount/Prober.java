package leasefs.redirector.mount;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import leasefs.redirector.env.Env;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Compound;
import leasefs.redirector.session.Naming;
import leasefs.redirector.session.Replies;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.DirEntry;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.Opened;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import leasefs.redirector.wire.ServerInfo;
import leasefs.redirector.wire.StatusException;
import org.jspecify.annotations.Nullable;

/** Carries out a {@link Probe}. */
record Prober(Env env, Call call, Connection connection) {
  private static final int ECHOES = 5;
  private static final int LISTING = 16 << 10;

  Probe run(String folder) throws ShareException {
    ServerInfo server = connection.info();
    Duration roundTrip = roundTrip();
    Create listing = Create.of(folder, Create.Access.READ).folder();
    boolean directoryLease =
        server.directoryLeasing() && granted(leased(listing, Rights.RH)).read();
    String scratch = Naming.join(folder, Naming.newSillyName(env));
    boolean writable =
        attempt(Create.of(scratch, Create.Access.WRITE).disposition(Create.Disposition.CREATE))
            != null;
    Rights lease = Rights.NONE;
    Rights oplock = Rights.NONE;
    Rights shared = Rights.NONE;
    Opened kept = null;
    String path = writable ? scratch : anyFile(folder, listing);
    if (path != null) {
      Create read = Create.of(path, Create.Access.READ).file();
      oplock = granted(read.oplock(Rights.RWH));
      lease = server.leasing() ? granted(leased(read, Rights.RWH)) : lease;
      Create best = lease.read() ? leased(read, Rights.RWH) : read.oplock(Rights.RWH);
      kept = attempt(best.durable(Naming.newKey(env)));
      shared = besideReader(read, best);
    }
    if (writable) {
      attempt(Create.of(scratch, Create.Access.DELETE).deleteOnClose());
    }
    return new Probe(
        server.dialect(),
        server.protection(),
        roundTrip,
        server.leasing(),
        writable,
        path != null,
        lease,
        oplock,
        shared,
        kept != null && kept.durable(),
        directoryLease,
        canWatch("") || canWatch(folder));
  }

  private Create leased(Create create, Rights wanted) {
    return create.lease(Naming.newKey(env), wanted, 0);
  }

  private Duration roundTrip() throws ShareException {
    long best = Long.MAX_VALUE;
    for (int i = 0; i < ECHOES; i++) {
      long start = call.now();
      call.ask(connection, connection.probe());
      best = Math.min(best, call.now() - start);
    }
    return Duration.ofNanos(best);
  }

  /** By the reply to an ECHO, the server has either set a watch or refused it. */
  private boolean canWatch(String path) throws ShareException {
    try {
      Create create = Create.of(path, Create.Access.READ).folder();
      Request<?> watch =
          Requests.watch(call.ask(connection, Requests.create(create)).handle(), true);
      connection.send(watch);
      call.ask(connection, connection.probe());
      return Replies.failure(watch) == null;
    } catch (StatusException refused) {
      return false;
    }
  }

  private Rights besideReader(Create reader, Create asking) throws ShareException {
    try {
      HandleId first = call.ask(connection, Requests.create(reader)).handle();
      Rights rights = granted(asking);
      call.ask(connection, Requests.close(first));
      return rights;
    } catch (StatusException refused) {
      return Rights.NONE;
    }
  }

  private @Nullable String anyFile(String folder, Create listing) throws ShareException {
    Request<List<DirEntry>> list = Requests.list(HandleId.PREVIOUS, null, LISTING);
    try {
      Compound.send(connection, listing, list).finish(call);
    } catch (StatusException notListable) {
      return null;
    }
    Stream<DirEntry> files = call.result(list).stream().filter(entry -> !entry.info().folder());
    return files.map(entry -> Naming.join(folder, entry.name())).findFirst().orElse(null);
  }

  private Rights granted(Create create) throws ShareException {
    Opened opened = attempt(create);
    return opened == null ? Rights.NONE : opened.rights();
  }

  @CanIgnoreReturnValue
  private @Nullable Opened attempt(Create create) throws ShareException {
    try {
      return Compound.send(connection, create).finish(call);
    } catch (StatusException refused) {
      return null;
    }
  }
}
