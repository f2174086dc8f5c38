package leasefs.redirector;

import java.time.Duration;
import java.util.EnumSet;
import java.util.Set;

/**
 * How to reach a share.
 *
 * @param dialects those to offer; the server picks the best
 * @param protection the least to accept; a server that demands more gets more
 * @param timeout how long a call waits for an absent server
 * @param hard whether calls wait past the timeout, until the server returns or they are interrupted
 */
public record ConnectOptions(
    ShareAddress address,
    Login login,
    Set<Dialect> dialects,
    Protection protection,
    Duration timeout,
    boolean hard) {
  public static final Duration DEFAULT_TIMEOUT = Duration.ofSeconds(60);

  /** The best dialect, the protection that the server demands, and soft waits. */
  public static ConnectOptions of(ShareAddress address, Login login) {
    return new ConnectOptions(
        address, login, EnumSet.allOf(Dialect.class), Protection.PLAIN, DEFAULT_TIMEOUT, false);
  }

  public ConnectOptions with(Login other) {
    return new ConnectOptions(address, other, dialects, protection, timeout, hard);
  }
}
