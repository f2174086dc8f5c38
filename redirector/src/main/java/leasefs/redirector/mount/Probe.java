package leasefs.redirector.mount;

import java.time.Duration;
import leasefs.redirector.ConnectOptions;
import leasefs.redirector.Dialect;
import leasefs.redirector.Protection;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import leasefs.redirector.env.Env;
import leasefs.redirector.session.Permit;
import leasefs.redirector.session.Session;

/**
 * What a server really grants, found by trying.
 *
 * @param tried whether there was a file to try on; without one, the rights say nothing
 * @param sharedRead what a reader is granted beside another
 */
public record Probe(
    Dialect dialect,
    Protection protection,
    Duration roundTrip,
    boolean serverLeases,
    boolean writable,
    boolean tried,
    Rights lease,
    Rights oplock,
    Rights sharedRead,
    boolean durable,
    boolean directoryLease,
    boolean watch) {
  /** Tries on a scratch file, which it removes; on a read-only share, on a file that is there. */
  public static Probe of(ConnectOptions options) throws ShareException {
    Session session = MountedFolder.openBare(options);
    try (Permit connected = session::close) {
      return new Prober(Env.SYSTEM, session.call(), session.latest())
          .run(options.address().folder());
    }
  }
}
