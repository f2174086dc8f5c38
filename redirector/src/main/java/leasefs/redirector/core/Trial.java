package leasefs.redirector.core;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.time.Duration;
import java.util.List;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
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
final class Trial {
  private static final int ECHOES = 5;
  private static final int LISTING = 16 << 10;

  private final Volume volume;
  private final Call call;
  private final Connection connection;
  private final String folder;

  Trial(Volume volume) {
    this.volume = volume;
    call = Call.of(volume);
    connection = volume.link.latest();
    folder = volume.onShare("");
  }

  Probe run() throws ShareException {
    ServerInfo server = connection.info();
    Duration roundTrip = roundTrip();
    Create listing = Create.of(folder, Create.Access.READ).folder();
    boolean directoryLease =
        server.directoryLeasing()
            && granted(listing.lease(Lease.newKey(volume.env), Rights.RH, 0)).read();
    String scratch = Place.join(folder, Hidden.newName(volume.env));
    boolean writable =
        attempt(Create.of(scratch, Create.Access.WRITE).disposition(Create.Disposition.CREATE))
            != null;
    Rights lease = Rights.NONE;
    Rights oplock = Rights.NONE;
    Rights shared = Rights.NONE;
    boolean durable = false;
    String path = writable ? scratch : anyFile(listing);
    if (path != null) {
      Create read = Create.of(path, Create.Access.READ).file();
      oplock = granted(read.oplock(Rights.RWH));
      lease =
          server.leasing() ? granted(read.lease(Lease.newKey(volume.env), Rights.RWH, 0)) : lease;
      Create best =
          lease.read()
              ? read.lease(Lease.newKey(volume.env), Rights.RWH, 0)
              : read.oplock(Rights.RWH);
      Opened kept = attempt(best.durable(Lease.newKey(volume.env)));
      durable = kept != null && kept.durable();
      shared = besideReader(read, best);
    }
    if (writable) {
      attempt(Create.of(scratch, Create.Access.DELETE).deleteOnClose());
    }
    volume.watch.start();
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
        durable,
        directoryLease,
        volume.watch.isOn());
  }

  private Duration roundTrip() throws ShareException {
    long best = Long.MAX_VALUE;
    for (int i = 0; i < ECHOES; i++) {
      long start = volume.env.nanoTime();
      call.ask(connection, Requests.echo());
      best = Math.min(best, volume.env.nanoTime() - start);
    }
    return Duration.ofNanos(best);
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

  private @Nullable String anyFile(Create listing) throws ShareException {
    Request<List<DirEntry>> list = Requests.list(HandleId.PREVIOUS, null, LISTING);
    try {
      new Visit(connection, listing, list).finish(call);
    } catch (StatusException notListable) {
      return null;
    }
    return call.result(list.reply()).stream()
        .filter(entry -> !entry.info().folder())
        .map(entry -> Place.join(folder, entry.name()))
        .findFirst()
        .orElse(null);
  }

  private Rights granted(Create create) throws ShareException {
    Opened opened = attempt(create);
    return opened == null ? Rights.NONE : opened.rights();
  }

  @CanIgnoreReturnValue
  private @Nullable Opened attempt(Create create) throws ShareException {
    try {
      return new Visit(connection, create).finish(call);
    } catch (StatusException refused) {
      return null;
    }
  }
}
