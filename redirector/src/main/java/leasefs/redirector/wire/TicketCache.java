package leasefs.redirector.wire;

import com.sun.security.auth.module.Krb5LoginModule;
import com.sun.security.auth.module.UnixSystem;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import javax.security.auth.Subject;
import javax.security.auth.login.LoginException;
import leasefs.redirector.Login;
import leasefs.redirector.ShareException;
import org.jspecify.annotations.Nullable;

/** A file of Kerberos tickets. */
record TicketCache(Path file) {
  private static final String CONFIG_PROPERTY = "java.security.krb5.conf";
  private static final String FILE_PREFIX = "FILE:";

  static TicketCache of(Login.Kerberos login) throws ShareException {
    Path file = login.ticketCache();
    return new TicketCache(file == null ? defaultCache(System.getenv("KRB5CCNAME")) : file);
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

  /** Equal for as long as the login's tickets stay the same. */
  static Object version(Login.Kerberos login) {
    try {
      return Files.readAttributes(of(login).file, "size,lastModifiedTime");
    } catch (IOException none) {
      return "";
    }
  }

  /** The principal, with a ticket-granting ticket that is valid now. */
  Subject read() throws ShareException {
    if (!Files.isReadable(file)) {
      throw refused(
          "no Kerberos ticket: cannot read "
              + file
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
            "ticketCache", file.toString(),
            "doNotPrompt", "true",
            "refreshKrb5Config", "true"));
    try {
      module.login();
      module.commit();
    } catch (LoginException e) {
      throw refused("no valid Kerberos ticket in " + file + "; it may have expired, so run kinit");
    }
    return subject;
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
    return Refusals.noTicket(message);
  }
}
