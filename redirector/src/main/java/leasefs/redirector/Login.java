package leasefs.redirector;

import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** Who logs in. */
public sealed interface Login {
  /**
   * NTLMv2. The server may not turn it into a guest login. The domain may be empty.
   *
   * @param source what to try if this password is refused
   */
  record Password(String user, String domain, String password, PasswordSource source)
      implements Login {
    public Password(String user, String domain, String password) {
      this(user, domain, password, PasswordSource.NONE);
    }

    public Password with(String other) {
      return new Password(user, domain, other, source);
    }

    // Leaves the password out.
    @Override
    public String toString() {
      return domain.isEmpty() ? user : domain + "\\" + user;
    }
  }

  /** No account: whatever the server allows guests. */
  record Guest() implements Login {}

  /** A ticket from the given cache or, without one, from the user's default cache. */
  record Kerberos(@Nullable Path ticketCache) implements Login {}
}
