package leasefs.tools.options;

import java.nio.file.Path;
import leasefs.redirector.Login;
import leasefs.redirector.PasswordSource;
import leasefs.redirector.Printable;
import leasefs.redirector.Protection;
import leasefs.redirector.ShareAddress;
import org.jspecify.annotations.Nullable;

/** Decides who logs in. Options win over the address, and both over the credentials file. */
final class Logins {
  private final GivenOptions options;
  private final Environment environment;
  private final Remarks remarks;
  private final String security;
  private final LoginParts typed;
  private final @Nullable Path credentials;
  private final LoginParts account;

  Logins(GivenOptions options, LoginParts inAddress, Environment environment, Remarks remarks)
      throws UsageException {
    this.options = options;
    this.environment = environment;
    this.remarks = remarks;
    security =
        options.choice(
            "sec", "ntlmssp", "ntlmsspi", "ntlmv2", "ntlmv2i", "krb5", "krb5i", "krb5p", "none");
    typed = inOptions().withSecond(options.raw("password2")).or(inAddress);
    if (typed.passwords().stream().anyMatch(password -> !password.isEmpty())) {
      remarks.notice(
          "a password in fstab or on a command line is not secret: use credentials=FILE");
    }
    String file = options.text("credentials");
    credentials = file == null ? null : path(file);
    account = credentials == null ? typed : typed.or(CredentialsFile.read(credentials, remarks));
  }

  boolean isKerberos() {
    return security.startsWith("krb5");
  }

  Protection protection() {
    if (options.has("seal") || security.equals("krb5p")) {
      return Protection.ENCRYPTED;
    }
    return options.has("sign") || security.endsWith("i") ? Protection.SIGNED : Protection.PLAIN;
  }

  /** Asks for the password, if nothing has given it. */
  Login login(ShareAddress address) throws UsageException {
    if (isKerberos()) {
      String owner = Integer.toUnsignedString(options.id("cruid", "passwd", environment.uid()));
      return new Login.Kerberos(options.has("cruid") ? Path.of("/tmp/krb5cc_" + owner) : null);
    }
    if (options.has("guest") || security.equals("none")) {
      if (account.password() != null && !account.password().isEmpty()) {
        remarks.notice("logging in as a guest, so the password is not used");
      }
      return new Login.Guest();
    }
    String user = account.user() == null ? environment.userName() : account.user();
    if (user.isEmpty()) {
      remarks.doubt("username= is empty");
    } else if (account.user() == null) {
      remarks.doubt("no username= was given, so the local name was used");
    }
    String password = account.password() == null ? password(user, address) : account.password();
    if (password.isEmpty() && (user.isEmpty() || user.equalsIgnoreCase("guest"))) {
      return new Login.Guest();
    }
    String domain = account.domain() == null ? "" : account.domain();
    return new Login.Password(user, domain, password, source(password));
  }

  private PasswordSource source(String first) {
    LoginParts given = account.or(LoginParts.of(null, null, first));
    Path passwordFile = passwordFile();
    if (account.password() == null && passwordFile != null) {
      return new PasswordFile(
          passwordFile,
          given,
          () -> account.or(LoginParts.of(null, null, firstLine(passwordFile))));
    }
    Path file = credentials;
    if (file != null && (typed.password() == null || typed.second() == null)) {
      return new PasswordFile(
          file, given, () -> typed.or(CredentialsFile.read(file, new Remarks())));
    }
    return given.second() == null
        ? PasswordSource.NONE
        : () -> new PasswordSource.Offer(given.passwords(), "", "");
  }

  /** The variable PASSWD wins over it. */
  private @Nullable Path passwordFile() {
    String file = environment.variables().get("PASSWD_FILE");
    return file == null || environment.variables().containsKey("PASSWD") ? null : path(file);
  }

  private static String firstLine(Path file) throws UsageException {
    return TextFile.read(file).lines().stream().findFirst().orElse("");
  }

  private LoginParts inOptions() {
    String name = options.text("username");
    String password = options.raw("password");
    if (password != null && password.matches("[\"'].*[\"']")) {
      remarks.doubt("password= is in quotes, which count as part of it");
    }
    if (name != null && name.contains("%")) {
      String[] parts = name.split("%", 2);
      return LoginParts.of(
          parts[0], options.text("domain"), password == null ? parts[1] : password);
    }
    return LoginParts.of(name, options.text("domain"), password);
  }

  private String password(String user, ShareAddress address) throws UsageException {
    String password = environment.variables().get("PASSWD");
    Path file = passwordFile();
    if (password != null) {
      return password;
    } else if (file != null) {
      return firstLine(file);
    }
    return environment
        .prompt()
        .apply(Printable.of("Password for " + user + " on " + address + ": "))
        .orElseThrow(
            () ->
                new UsageException(
                    "no password for "
                        + user
                        + ": give credentials=FILE, set PASSWD, or use guest"));
  }

  /** No shell expands a tilde in the middle of an option list. */
  private Path path(String file) {
    String home = environment.variables().get("HOME");
    return Path.of(home != null && file.startsWith("~/") ? home + file.substring(1) : file);
  }
}
