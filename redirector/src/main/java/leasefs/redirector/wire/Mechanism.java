package leasefs.redirector.wire;

import java.io.IOException;
import leasefs.redirector.Login;
import leasefs.redirector.ShareException;
import org.jspecify.annotations.Nullable;

/** Our side of one authentication: it makes and reads the SPNEGO tokens, RFC 4178. */
interface Mechanism {
  /** Whose tickets a login rests on, and when the first of them ends. */
  record Ticket(String principal, long endMillis) {}

  /** Fails without asking any server if the login lacks a name or a ticket. */
  static Mechanism of(Login login, String host) throws ShareException {
    if (login instanceof Login.Password password) {
      return NtlmMechanism.of(password);
    }
    return login instanceof Login.Kerberos kerberos
        ? new KerberosMechanism(TicketCache.of(kerberos).read(), host)
        : NtlmMechanism.guest();
  }

  /** The answer to a token of the server's; the first call has an empty one. */
  byte[] next(byte[] token) throws IOException;

  /** Null for a login that does not end. Once a token is made, the service's ticket counts too. */
  default @Nullable Ticket ticket() {
    return null;
  }

  /** Takes the token that came with the server's consent. Returns the key, if one was agreed. */
  byte @Nullable [] finish(byte[] token) throws IOException;
}
