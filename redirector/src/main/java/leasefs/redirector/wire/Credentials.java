package leasefs.redirector.wire;

import com.hierynomus.smbj.auth.AuthenticationContext;
import com.hierynomus.smbj.auth.GSSAuthenticationContext;
import com.sun.security.auth.module.Krb5LoginModule;
import com.sun.security.auth.module.UnixSystem;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import javax.security.auth.Subject;
import javax.security.auth.login.LoginException;
import leasefs.redirector.Errno;
import leasefs.redirector.Login;
import leasefs.redirector.ShareException;
import org.ietf.jgss.GSSException;
import org.jspecify.annotations.Nullable;

/** A {@link Login} in the form that smbj takes. */
final class Credentials {
  private static final String CONFIG_PROPERTY = "java.security.krb5.conf";
  private static final String FILE_PREFIX = "FILE:";

  private Credentials() {}

  static AuthenticationContext of(Login login) throws ShareException {
    if (login instanceof Login.Password password) {
      if (password.user().isEmpty()) {
        throw refused("no user name was given; give one, or use the guest option");
      }
      return new AuthenticationContext(
          userName(password.user()), password.password().toCharArray(), password.domain());
    }
    if (login instanceof Login.Kerberos kerberos) {
      Path cache = kerberos.ticketCache();
      return fromTickets(cache == null ? defaultCache(System.getenv("KRB5CCNAME")) : cache);
    }
    return AuthenticationContext.guest();
  }

  /** The file that a value of KRB5CCNAME names. */
  static Path defaultCache(@Nullable String name) throws ShareException {
    if (name == null || name.isEmpty()) {
      return Path.of("/tmp/krb5cc_" + new UnixSystem().getUid());
    }
    if (name.startsWith(FILE_PREFIX)) {
      return Path.of(name.substring(FILE_PREFIX.length()));
    }
    if (name.matches("[A-Za-z]+:.*")) {
      throw refused(
          "the Kerberos ticket cache "
              + name
              + " is of an unsupported type; set KRB5CCNAME=FILE:PATH and run kinit");
    }
    return Path.of(name);
  }

  /** The message for a login that failed in Kerberos, or null if it failed elsewhere. */
  static @Nullable ShareException explain(Throwable failure, String host) {
    GSSException kerberos = null;
    boolean unreachable = false;
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      unreachable |= kerberos != null && cause instanceof IOException;
      kerberos = cause instanceof GSSException gss ? gss : kerberos;
    }
    if (kerberos == null) {
      return null;
    }
    String why =
        kerberos.getMinorString() == null ? kerberos.getMajorString() : kerberos.getMinorString();
    String line = "no Kerberos ticket for cifs/" + host + " (" + why + "); ";
    return unreachable
        ? Refusals.refused(Errno.EHOSTDOWN, line + "check that the KDC can be reached")
        : refused(line + "use the server's full name, and check klist and krb5.conf");
  }

  /**
   * smbj hashes the name in upper case by the user's locale, which in Turkish is not the server's.
   */
  private static String userName(String user) {
    String neutral = user.toUpperCase(Locale.ROOT);
    return neutral.equals(user.toUpperCase(Locale.getDefault())) ? user : neutral;
  }

  private static AuthenticationContext fromTickets(Path cache) throws ShareException {
    if (!Files.isReadable(cache)) {
      throw refused(
          "no Kerberos ticket: cannot read "
              + cache
              + "; run kinit, with KRB5CCNAME=FILE:PATH if it keeps tickets elsewhere");
    }
    useConfig(System.getenv("KRB5_CONFIG"));
    Subject subject = new Subject();
    Krb5LoginModule module = new Krb5LoginModule();
    module.initialize(
        subject,
        null,
        new HashMap<>(),
        Map.of(
            "useTicketCache", "true",
            "ticketCache", cache.toString(),
            "doNotPrompt", "true",
            "refreshKrb5Config", "true"));
    try {
      module.login();
      module.commit();
    } catch (LoginException e) {
      throw refused("no valid Kerberos ticket in " + cache + "; it may have expired, so run kinit");
    }
    return new GSSAuthenticationContext("", "", subject, null);
  }

  /** Java ignores KRB5_CONFIG, and reads one file where MIT's tools take a list. */
  private static void useConfig(@Nullable String files) {
    if (files != null && System.getProperty(CONFIG_PROPERTY) == null) {
      Arrays.stream(files.split(":", -1))
          .filter(file -> Files.isRegularFile(Path.of(file)))
          .findFirst()
          .ifPresent(file -> System.setProperty(CONFIG_PROPERTY, file));
    }
  }

  private static ShareException refused(String message) {
    return Refusals.refused(Errno.EACCES, message);
  }
}
