package leasefs.redirector.wire;

import com.hierynomus.protocol.commons.buffer.Buffer;
import com.hierynomus.protocol.commons.buffer.Endian;
import com.hierynomus.security.jce.JceSecurityProvider;
import com.hierynomus.smbj.SmbConfig;
import com.hierynomus.smbj.auth.AuthenticateResponse;
import com.hierynomus.smbj.auth.AuthenticationContext;
import com.hierynomus.smbj.auth.Authenticator;
import com.hierynomus.smbj.auth.NtlmAuthenticator;
import com.hierynomus.smbj.auth.NtlmSealer;
import com.hierynomus.spnego.SpnegoException;
import java.io.IOException;
import java.net.ProtocolException;
import java.util.Locale;
import leasefs.redirector.Errno;
import leasefs.redirector.Login;
import leasefs.redirector.ShareException;
import org.jspecify.annotations.Nullable;

/** NTLMv2, by smbj. */
final class NtlmMechanism implements Mechanism {
  private static final SmbConfig CONFIG =
      SmbConfig.builder().withSecurityProvider(new JceSecurityProvider()).build();

  private final AuthenticationContext account;
  private final Authenticator smbj;
  private byte @Nullable [] key;

  private NtlmMechanism(AuthenticationContext account) {
    this.account = account;
    // The sealer adds SPNEGO's check of the list of mechanisms, which takes a key.
    NtlmAuthenticator plain = new NtlmAuthenticator();
    smbj = account.isAnonymous() ? plain : new NtlmSealer(plain);
    smbj.init(CONFIG);
  }

  static Mechanism of(Login.Password login) throws ShareException {
    if (login.user().isEmpty()) {
      throw Refusals.refused(
          Errno.EACCES, "no user name was given; give one, or use the guest option");
    }
    return new NtlmMechanism(
        new AuthenticationContext(
            userName(login.user()), login.password().toCharArray(), login.domain()));
  }

  static Mechanism guest() {
    return new NtlmMechanism(AuthenticationContext.guest());
  }

  static Mechanism anonymous() {
    return new NtlmMechanism(AuthenticationContext.anonymous());
  }

  /** Bytes that nobody can predict, from the source that the logins use. */
  static byte[] unpredictable(int count) {
    byte[] bytes = new byte[count];
    CONFIG.getRandomProvider().nextBytes(bytes);
    return bytes;
  }

  @Override
  public byte[] next(byte[] token) throws ProtocolException {
    Der.checkLengths(new In(token));
    try {
      AuthenticateResponse response = smbj.authenticate(account, token, null);
      if (response == null) {
        throw new IOException("a challenge after the last");
      }
      key = response.getSessionKey();
      Buffer.PlainBuffer answer = new Buffer.PlainBuffer(Endian.LE);
      response.getNegToken().write(answer);
      return answer.getCompactData();
    } catch (IOException | SpnegoException | RuntimeException e) {
      throw (ProtocolException) new ProtocolException("a malformed reply").initCause(e);
    }
  }

  @Override
  public byte @Nullable [] finish(byte[] token) {
    return key;
  }

  /**
   * smbj hashes the name in upper case by the user's locale, which in Turkish is not the server's.
   */
  private static String userName(String user) {
    String neutral = user.toUpperCase(Locale.ROOT);
    return neutral.equals(user.toUpperCase(Locale.getDefault())) ? user : neutral;
  }
}
