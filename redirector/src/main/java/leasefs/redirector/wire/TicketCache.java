package leasefs.redirector.wire;

import com.sun.security.auth.module.Krb5LoginModule;
import com.sun.security.auth.module.UnixSystem;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import javax.security.auth.Subject;
import javax.security.auth.login.LoginException;
import leasefs.redirector.Login;
import leasefs.redirector.ShareException;
import org.jspecify.annotations.Nullable;

/**
 * Where a login's Kerberos tickets are.
 *
 * @param file where to look first, if anywhere
 * @param asksTools whether to go on to the cache that MIT's tools take for the default
 */
record TicketCache(@Nullable Path file, boolean asksTools) {
  private static final String CONFIG_PROPERTY = "java.security.krb5.conf";
  private static final String FILE_PREFIX = "FILE:";

  /** Keeps a copied ticket off the disk. */
  private static final Path MEMORY = Path.of("/dev/shm");

  static TicketCache of(Login.Kerberos login) {
    Path file = login.ticketCache();
    return file == null ? named(System.getenv("KRB5CCNAME")) : new TicketCache(file, false);
  }

  /** Takes a value of KRB5CCNAME. Without one, krb5.conf may name a cache of any type. */
  static TicketCache named(@Nullable String name) {
    if (name == null || name.isEmpty()) {
      return new TicketCache(Path.of("/tmp/krb5cc_" + new UnixSystem().getUid()), true);
    }
    if (name.startsWith(FILE_PREFIX)) {
      return new TicketCache(Path.of(name.substring(FILE_PREFIX.length())), false);
    }
    return name.matches("[A-Za-z]+:.*")
        ? new TicketCache(null, true)
        : new TicketCache(Path.of(name), false);
  }

  /** Equal for as long as the tickets stay the same. */
  Object version() {
    List<Object> marks = new ArrayList<>();
    try {
      if (file != null && Files.exists(file)) {
        marks.add(Files.readAttributes(file, "size,lastModifiedTime"));
      }
      if (asksTools) {
        marks.add(KerberosTools.list());
      }
    } catch (IOException e) {
      marks.add(String.valueOf(e.getMessage()));
    }
    return marks;
  }

  /** The principal, with a ticket-granting ticket that is valid now. */
  Subject read() throws ShareException {
    Subject subject = file == null ? null : load(file);
    if (subject != null) {
      return subject;
    }
    if (file != null && !asksTools) {
      throw noTicketIn(file);
    }
    try {
      return throughTools();
    } catch (ShareException e) {
      throw e;
    } catch (IOException e) {
      throw Refusals.noTicket(
          "no valid Kerberos ticket"
              + (file == null ? "" : " in " + file + " or")
              + " in the default cache ("
              + e.getMessage()
              + "); run kinit. A KCM or KEYRING cache takes klist and kvno of MIT Kerberos 1.19 or"
              + " later; without them, set KRB5CCNAME=FILE:PATH for kinit and the mount");
    }
  }

  private static Subject throughTools() throws IOException {
    KerberosTools.Listing cache = KerberosTools.list();
    Path own = named(cache.name()).file;
    if (own != null) {
      return loadOrRefuse(own, own);
    }
    // Only its owner can enter such a folder.
    Path folder =
        Files.isWritable(MEMORY)
            ? Files.createTempDirectory(MEMORY, "leasefs")
            : Files.createTempDirectory("leasefs");
    Path copy = folder.resolve("ticket");
    try {
      KerberosTools.export(cache, copy);
      return loadOrRefuse(copy, cache.name());
    } finally {
      Files.deleteIfExists(copy);
      Files.delete(folder);
    }
  }

  private static Subject loadOrRefuse(Path file, Object name) throws ShareException {
    Subject subject = load(file);
    if (subject == null) {
      throw expired(name);
    }
    return subject;
  }

  private static @Nullable Subject load(Path file) {
    if (!Files.isReadable(file)) {
      return null;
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
      return subject;
    } catch (LoginException none) {
      return null;
    }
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

  private static ShareException noTicketIn(Path file) {
    return Files.isReadable(file)
        ? expired(file)
        : Refusals.noTicket(
            "no Kerberos ticket: cannot read " + file + "; run kinit -c FILE:" + file);
  }

  private static ShareException expired(Object cache) {
    return Refusals.noTicket(
        "no valid Kerberos ticket in " + cache + "; it may have expired, so run kinit");
  }
}
