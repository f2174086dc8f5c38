package leasefs.tools.options;

import java.nio.file.Path;
import leasefs.redirector.Login;
import leasefs.redirector.Printable;
import leasefs.redirector.Protection;
import leasefs.redirector.ShareAddress;

/** Decides who logs in. Options win over the address, and both over the credentials file. */
final class Logins {
  private final GivenOptions options;
  private final Environment environment;
  private final Remarks remarks;
  private final String security;
  private final LoginParts account;

  Logins(GivenOptions options, LoginParts inAddress, Environment environment, Remarks remarks)
      throws UsageException {
    this.options = options;
    this.environment = environment;
    this.remarks = remarks;
    security =
        options.choice(
            "sec", "ntlmssp", "ntlmsspi", "ntlmv2", "ntlmv2i", "krb5", "krb5i", "krb5p", "none");
    LoginParts typed = inOptions().or(inAddress);
    if (typed.password() != null && !typed.password().isEmpty()) {
      remarks.notice(
          "a password in fstab or on a command line is not secret: use credentials=FILE");
    }
    String file = options.text("credentials");
    account = file == null ? typed : typed.or(CredentialsFile.read(path(file), remarks));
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
    return new Login.Password(user, account.domain() == null ? "" : account.domain(), password);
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
    String file = environment.variables().get("PASSWD_FILE");
    if (password != null) {
      return password;
    } else if (file != null) {
      return TextFile.read(path(file)).lines().stream().findFirst().orElse("");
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
