package leasefs.redirector.wire;

import com.sun.security.jgss.ExtendedGSSContext;
import com.sun.security.jgss.InquireType;
import java.io.IOException;
import java.net.ProtocolException;
import java.security.Key;
import java.security.PrivilegedActionException;
import java.security.PrivilegedExceptionAction;
import java.util.Comparator;
import javax.security.auth.Subject;
import javax.security.auth.kerberos.KerberosTicket;
import leasefs.redirector.Errno;
import leasefs.redirector.ShareException;
import org.ietf.jgss.GSSContext;
import org.ietf.jgss.GSSException;
import org.ietf.jgss.GSSManager;
import org.ietf.jgss.GSSName;
import org.ietf.jgss.Oid;
import org.jspecify.annotations.Nullable;

/** Kerberos with mutual authentication, by the JDK. The first token takes a request to the KDC. */
final class KerberosMechanism implements Mechanism {
  private static final String SPNEGO = "1.3.6.1.5.5.2";

  private final Subject tickets;
  private final String host;
  private @Nullable GSSContext context;

  KerberosMechanism(Subject tickets, String host) {
    this.tickets = tickets;
    this.host = host;
  }

  @Override
  public byte[] next(byte[] token) throws IOException {
    byte[] answer = step(token);
    if (answer == null) {
      throw new ProtocolException("a login that does not end");
    }
    return answer;
  }

  @Override
  public byte @Nullable [] finish(byte[] token) throws IOException {
    if (token.length > 0 && context != null && !context.isEstablished()) {
      byte[] unused = step(token);
    }
    try {
      return context instanceof ExtendedGSSContext agreed && agreed.isEstablished()
          ? ((Key) agreed.inquireSecContext(InquireType.KRB5_GET_SESSION_KEY_EX)).getEncoded()
          : null;
    } catch (GSSException e) {
      throw explain(e);
    }
  }

  @Override
  public @Nullable Ticket ticket() {
    return tickets.getPrivateCredentials(KerberosTicket.class).stream()
        .map(
            ticket ->
                new Ticket(
                    tickets.getPrincipals().toString(),
                    ticket.getEndTime().toInstant().toEpochMilli()))
        .min(Comparator.comparingLong(Ticket::endMillis))
        .orElse(null);
  }

  @SuppressWarnings("removal") // Its successor came with Java 18.
  private byte @Nullable [] step(byte[] token) throws IOException {
    PrivilegedExceptionAction<byte @Nullable []> step =
        () -> context().initSecContext(token, 0, token.length);
    try {
      return Subject.doAs(tickets, step);
    } catch (PrivilegedActionException | RuntimeException e) {
      throw e.getCause() instanceof GSSException failure
          ? explain(failure)
          : (IOException) new ProtocolException("a malformed reply").initCause(e);
    }
  }

  private GSSContext context() throws GSSException {
    if (context == null) {
      GSSManager manager = GSSManager.getInstance();
      GSSName service = manager.createName("cifs@" + host, GSSName.NT_HOSTBASED_SERVICE);
      context = manager.createContext(service, new Oid(SPNEGO), null, GSSContext.DEFAULT_LIFETIME);
      context.requestMutualAuth(true);
      context.requestCredDeleg(false);
    }
    return context;
  }

  private ShareException explain(GSSException failure) {
    GSSException deepest = failure;
    boolean unreachable = false;
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      unreachable |= cause instanceof IOException;
      deepest = cause instanceof GSSException gss ? gss : deepest;
    }
    String why =
        deepest.getMinorString() == null ? deepest.getMajorString() : deepest.getMinorString();
    String line = "no Kerberos ticket for cifs/" + host + " (" + why + "); ";
    return unreachable
        ? Refusals.refused(Errno.EHOSTDOWN, line + "check that the KDC can be reached")
        : Refusals.noTicket(line + "use the server's full name, and check klist and krb5.conf");
  }
}
