package leasefs.redirector.wire;

import java.io.EOFException;
import java.io.IOException;
import java.net.ConnectException;
import java.net.ProtocolException;
import java.net.SocketTimeoutException;
import java.net.UnknownHostException;
import java.util.TreeSet;
import leasefs.redirector.ConnectOptions;
import leasefs.redirector.Dialect;
import leasefs.redirector.Errno;
import leasefs.redirector.Login;
import leasefs.redirector.Printable;
import leasefs.redirector.ShareAddress;
import leasefs.redirector.ShareException;

/** Why a connection could not be opened, and what to do about it, in one line. */
final class Refusals {
  private Refusals() {}

  static ShareException ofSocket(ConnectOptions options, IOException cause) {
    ShareAddress address = options.address();
    if (cause instanceof UnknownHostException) {
      return down("unknown host " + address.host() + "; check its spelling, or use its address");
    }
    if (cause instanceof SocketTimeoutException) {
      return Waits.timedOut(address.toString());
    }
    String remedy =
        cause instanceof ConnectException
            ? "check that the server is running, and the port= option"
            : "check the network";
    String where = address.host() + " port " + address.port();
    return down("cannot connect to " + where + " (" + cause.getMessage() + "); " + remedy);
  }

  /** The link failed in the handshake, before or after the server answered the negotiation. */
  static ShareException ofLink(ConnectOptions options, IOException cause, boolean negotiated) {
    String host = options.address().host();
    if (cause instanceof SocketTimeoutException) {
      return Waits.timedOut(options.address().toString());
    }
    if (cause instanceof ProtocolException) {
      return down(host + " sent " + cause.getMessage() + "; check that this is an SMB 2 server");
    }
    if (!negotiated) {
      return down(
          host
              + " hung up when offered SMB 2: it is stopping, bars this client or speaks only SMB1;"
              + " for the last, enable SMB 2 on the server");
    }
    String why = cause instanceof EOFException ? "" : " (" + cause.getMessage() + ")";
    return down(host + " hung up during the login" + why + "; try again, and see the server's log");
  }

  static ShareException onlySmb1(ConnectOptions options) {
    return refused(
        Errno.EOPNOTSUPP,
        options.address().host() + " speaks only SMB1; enable SMB 2 or later on the server");
  }

  static ShareException ofNegotiation(ConnectOptions options, int status) {
    if (status != NtStatus.NOT_SUPPORTED) {
      String host = options.address().host();
      return down(
          host + " turned the connection away (" + NtStatus.name(status) + "); try again later");
    }
    String offered = new TreeSet<>(options.dialects()).toString();
    boolean all = options.dialects().size() == Dialect.values().length;
    return refused(
        Errno.EOPNOTSUPP,
        options.address().host()
            + " speaks none of the SMB dialects "
            + offered
            + (all
                ? "; if it speaks only SMB1, enable SMB 2 on it"
                : "; change or leave out the vers= option"));
  }

  static ShareException ofLogin(ConnectOptions options, int status, boolean canEncrypt) {
    String remedy =
        switch (status) {
          case NtStatus.LOGON_FAILURE, NtStatus.WRONG_PASSWORD, NtStatus.NO_SUCH_USER ->
              options.login() instanceof Login.Password
                  ? "wrong user name or password; check them and the domain"
                  : "the server does not accept it; try a user name and a password";
          case NtStatus.PASSWORD_EXPIRED, NtStatus.PASSWORD_MUST_CHANGE ->
              "the password has expired; change it";
          case NtStatus.NTLM_BLOCKED -> "it takes no passwords; use sec=krb5";
          case NtStatus.TIME_DIFFERENCE_AT_DC -> "the clocks differ too much; set them";
          case NtStatus.ACCESS_DENIED ->
              canEncrypt
                  ? "ask the server's administrator for access"
                  : "the server may demand encryption, which needs SMB 3 and an account";
          default ->
              isPassing(status) ? "try again later" : "ask the server's administrator about it";
        };
    String line = options.address().host() + " refused the login " + who(options.login());
    String message = line + " (" + NtStatus.name(status) + "): " + remedy;
    return isPassing(status)
        ? down(message)
        : new LoginRefusedException(message, isBadPassword(status));
  }

  static ShareException ofTree(ConnectOptions options, int status, boolean canEncrypt) {
    ShareAddress address = options.address();
    String name = " (" + NtStatus.name(status) + ")";
    if (NtStatus.errno(status) == Errno.ENOENT) {
      String line = address.host() + " has no share named " + address.share();
      return refused(Errno.ENOENT, line + "; check its spelling (smbclient -L lists the shares)");
    }
    if (NtStatus.errno(status) == Errno.EACCES) {
      return refused(
          Errno.EACCES,
          "the login "
              + who(options.login())
              + " may not use "
              + address
              + name
              + "; check the share's permissions"
              + (canEncrypt ? "" : ", and whether it demands encryption (SMB 3 and an account)"));
    }
    return down("cannot open " + address + name + "; try again, and see the server's log");
  }

  static ShareException cannotEncrypt(ConnectOptions options) {
    return refused(
        Errno.EACCES,
        "encryption is required but not available with "
            + options.address().host()
            + "; it needs SMB 3 (see vers=) and must be enabled on the server");
  }

  static ShareException guestCannotSign() {
    return refused(
        Errno.EACCES,
        "signing or encryption is required, and a guest can do neither; log in with an account");
  }

  /** That is how some servers answer a wrong password. */
  static ShareException mappedToGuest(ConnectOptions options) {
    return new LoginRefusedException(
        options.address().host()
            + " would turn the login "
            + who(options.login())
            + " into a guest's; check the user name and password, or use the guest option",
        /* badPassword= */ true);
  }

  static ShareException noTicket(String message) {
    return new LoginRefusedException(message, /* badPassword= */ false);
  }

  static ShareException tampered(ConnectOptions options, String how) {
    return refused(
        Errno.EACCES,
        options.address().host()
            + " "
            + how
            + "; something on the network may be altering messages");
  }

  static ShareException refused(Errno errno, String message) {
    return new ShareException(errno, Printable.of(message));
  }

  private static ShareException down(String message) {
    return refused(Errno.EHOSTDOWN, message);
  }

  private static boolean isBadPassword(int status) {
    return switch (status) {
      case NtStatus.LOGON_FAILURE,
          NtStatus.WRONG_PASSWORD,
          NtStatus.NO_SUCH_USER,
          NtStatus.PASSWORD_EXPIRED,
          NtStatus.PASSWORD_MUST_CHANGE ->
          true;
      default -> false;
    };
  }

  private static boolean isPassing(int status) {
    Errno errno = NtStatus.errno(status);
    return errno == Errno.EHOSTDOWN || errno == Errno.ENOMEM || errno == Errno.EIO;
  }

  private static String who(Login login) {
    if (login instanceof Login.Password) {
      return "as " + login;
    }
    return login instanceof Login.Guest ? "as a guest" : "by Kerberos";
  }
}
