package leasefs.redirector.wire;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.time.Duration;
import java.util.EnumSet;
import java.util.Set;
import leasefs.fixtures.Samba;
import leasefs.redirector.ConnectOptions;
import leasefs.redirector.Dialect;
import leasefs.redirector.Login;
import leasefs.redirector.Protection;
import leasefs.redirector.ShareAddress;
import leasefs.redirector.ShareException;

/** The options of a test's connection, starting from those that reach a server's main share. */
final class Options {
  private String host;
  private int port;
  private String share;
  private Login login;
  private Set<Dialect> dialects = EnumSet.allOf(Dialect.class);
  private Protection protection = Protection.PLAIN;
  private Duration timeout = ConnectOptions.DEFAULT_TIMEOUT;

  Options(Samba samba) {
    host = samba.host();
    port = samba.port();
    share = samba.share();
    login = new Login.Password(samba.user(), "", samba.password());
  }

  @CanIgnoreReturnValue
  Options host(String name) {
    host = name;
    return this;
  }

  @CanIgnoreReturnValue
  Options port(int number) {
    port = number;
    return this;
  }

  @CanIgnoreReturnValue
  Options share(String name) {
    share = name;
    return this;
  }

  @CanIgnoreReturnValue
  Options login(Login who) {
    login = who;
    return this;
  }

  @CanIgnoreReturnValue
  Options dialects(Dialect first, Dialect... rest) {
    dialects = EnumSet.of(first, rest);
    return this;
  }

  @CanIgnoreReturnValue
  Options protection(Protection least) {
    protection = least;
    return this;
  }

  @CanIgnoreReturnValue
  Options timeout(Duration limit) {
    timeout = limit;
    return this;
  }

  ConnectOptions build() {
    ShareAddress address = new ShareAddress(host, port, share, "");
    return new ConnectOptions(address, login, dialects, protection, timeout, false);
  }

  Client open() throws ShareException {
    return new Client(build());
  }

  /** Why these options do not get a connection. */
  ShareException refusal() {
    try (Client client = open()) {
      throw new AssertionError("connected with " + client.info());
    } catch (ShareException e) {
      assertThat(e.getMessage()).doesNotContain("\n", "Exception");
      return e;
    }
  }
}
