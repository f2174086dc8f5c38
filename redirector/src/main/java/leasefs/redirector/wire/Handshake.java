package leasefs.redirector.wire;

import static java.util.Objects.requireNonNull;

import com.hierynomus.mssmb2.SMB2Dialect;
import com.hierynomus.mssmb2.SMB3EncryptionCipher;
import com.hierynomus.security.jce.JceSecurityProvider;
import com.hierynomus.smbj.SmbConfig;
import com.hierynomus.smbj.auth.AuthenticationContext;
import com.hierynomus.smbj.event.SMBEvent;
import com.hierynomus.smbj.event.SMBEventBus;
import com.hierynomus.smbj.server.ServerList;
import com.hierynomus.smbj.session.Session;
import com.hierynomus.smbj.session.SessionContext;
import java.io.IOException;
import java.net.ProtocolException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import javax.crypto.SecretKey;
import leasefs.redirector.ConnectOptions;
import leasefs.redirector.Dialect;
import leasefs.redirector.Errno;
import leasefs.redirector.Login;
import leasefs.redirector.Protection;
import leasefs.redirector.ShareAddress;
import leasefs.redirector.ShareException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Has smbj negotiate, log in and derive the keys, and checks that the outcome is good enough. */
final class Handshake {
  /** A session that has no tree yet. */
  record Result(Transport link, Negotiation negotiation, Security security, Outbox outbox) {}

  private static final Logger log = LoggerFactory.getLogger(Handshake.class);

  private final ConnectOptions options;
  private final Transport link;
  private final LoginTransport transport;
  private final com.hierynomus.smbj.connection.Connection smbj;

  private Handshake(
      ConnectOptions options, UUID clientGuid, Transport link, LoginTransport transport) {
    this.options = options;
    this.link = link;
    this.transport = transport;
    List<SMB2Dialect> dialects = new ArrayList<>();
    for (Dialect dialect : options.dialects()) {
      dialects.add(SMB2Dialect.lookup(Negotiation.revision(dialect)));
    }
    SmbConfig config =
        SmbConfig.builder()
            .withSecurityProvider(new JceSecurityProvider())
            .withTransportLayerFactory((handlers, unused) -> transport.serve(handlers))
            .withClientGuid(clientGuid)
            .withDialects(dialects)
            .withSigningRequired(options.protection() != Protection.PLAIN)
            .withEncryptData(SMB2Dialect.supportsSmb3x(new HashSet<>(dialects)))
            // Each reply is delivered before smbj starts to wait for it.
            .withTransactTimeout(1, TimeUnit.MILLISECONDS)
            .build();
    smbj =
        new com.hierynomus.smbj.connection.Connection(config, null, new NoBus(), new ServerList());
  }

  static Result perform(
      ConnectOptions options, UUID clientGuid, long previousSessionId, Deadline deadline)
      throws ShareException {
    if (options.login() instanceof Login.Guest && options.protection() != Protection.PLAIN) {
      throw Refusals.guestCannotSign();
    }
    AuthenticationContext credentials = Credentials.of(options.login());
    Transport link;
    try {
      ShareAddress address = options.address();
      link =
          new Transport(
              deadline.env().connect(address.host(), address.port(), deadline.millisLeft()));
    } catch (IOException e) {
      throw Refusals.ofSocket(options, e);
    }
    try {
      LoginTransport transport = new LoginTransport(link, options, previousSessionId, deadline);
      return new Handshake(options, clientGuid, link, transport).run(credentials);
    } catch (ShareException | RuntimeException | Error e) {
      link.close("the login failed");
      throw e;
    }
  }

  private Result run(AuthenticationContext credentials) throws ShareException {
    Session session;
    try {
      smbj.connect(options.address().host(), options.address().port());
      if (options.protection() == Protection.ENCRYPTED && !canEncrypt()) {
        throw Refusals.cannotEncrypt(options);
      }
      session = logIn(credentials);
    } catch (ShareException e) {
      throw e;
    } catch (IOException | RuntimeException e) {
      throw explain(e);
    }
    if (transport.guest && !(options.login() instanceof Login.Guest)) {
      throw Refusals.mappedToGuest(options);
    }
    Negotiation negotiation = requireNonNull(transport.negotiation);
    Security security = secure(session, negotiation);
    ServerInfo info =
        new ServerInfo(
            negotiation.dialect(),
            security.protection(),
            session.getSessionId(),
            negotiation.has(Negotiation.CAP_LEASING),
            negotiation.has(Negotiation.CAP_DIRECTORY_LEASING),
            /* readOnly= */ false,
            negotiation.maxRead(),
            negotiation.maxWrite(),
            negotiation.maxTransact(),
            transport.clockOffset,
            transport.roundTrip);
    boolean multiCredit = negotiation.has(Negotiation.CAP_LARGE_MTU);
    Outbox outbox = new Outbox(transport.credits(), multiCredit, new Terms(info, 0, ""));
    return new Result(link, negotiation, security, outbox);
  }

  /** Windows knows its guest by name; Samba, unless it maps unknown names, by having none. */
  private Session logIn(AuthenticationContext credentials) {
    try {
      return smbj.authenticate(credentials);
    } catch (RuntimeException e) {
      boolean refused = NtStatus.errno(transport.status) == Errno.EACCES;
      if (!(options.login() instanceof Login.Guest) || !refused) {
        throw e;
      }
      transport.anonymous = true;
      return smbj.authenticate(AuthenticationContext.anonymous());
    }
  }

  private Security secure(Session session, Negotiation negotiation) throws ShareException {
    SessionContext context = session.getSessionContext();
    Keys keys = transport.guest ? Keys.NONE : keys(context, negotiation);
    boolean signed = context.isSigningRequired() || options.protection() != Protection.PLAIN;
    Security security = new Security(session.getSessionId(), keys, signed);
    if (!transport.guest && !security.canSign()) {
      throw Refusals.tampered(options, "accepted the login before a key was agreed");
    }
    try {
      security.checkLogin(transport.lastReply, negotiation.dialect() == Dialect.SMB_3_1_1);
    } catch (ProtocolException e) {
      throw Refusals.tampered(options, "sent " + e.getMessage() + " to the login");
    }
    boolean encrypted = context.isEncryptData() || options.protection() == Protection.ENCRYPTED;
    if (encrypted && !security.encrypt()) {
      throw transport.guest ? Refusals.guestCannotSign() : Refusals.cannotEncrypt(options);
    }
    return security;
  }

  private Keys keys(SessionContext context, Negotiation negotiation) {
    if (negotiation.dialect().compareTo(Dialect.SMB_3_0) < 0) {
      return new Keys(
          Signer.Kind.HMAC, bytes(context.getSessionKey()), Sealer.Kind.CCM, null, null);
    }
    boolean gcm = smbj.getConnectionContext().getCipherId() == SMB3EncryptionCipher.AES_128_GCM;
    return new Keys(
        negotiation.gmac() ? Signer.Kind.GMAC : Signer.Kind.CMAC,
        bytes(context.getSigningKey()),
        gcm ? Sealer.Kind.GCM : Sealer.Kind.CCM,
        bytes(context.getEncryptionKey()),
        bytes(context.getDecryptionKey()));
  }

  private static byte @Nullable [] bytes(@Nullable SecretKey key) {
    return key == null ? null : key.getEncoded();
  }

  private boolean canEncrypt() {
    return smbj.getConnectionContext().supportsEncryption();
  }

  private ShareException explain(Exception e) {
    log.debug("the handshake failed", e);
    boolean negotiated = transport.negotiation != null;
    int status = transport.status;
    if (transport.failure != null) {
      return transport.failure instanceof ShareException refusal
          ? refusal
          : Refusals.ofLink(options, transport.failure, negotiated);
    }

    if (status != NtStatus.SUCCESS && status != NtStatus.MORE_PROCESSING_REQUIRED) {
      return Refusals.ofLogin(options, status, canEncrypt());
    }
    if (transport.guest) {
      return options.login() instanceof Login.Guest
          ? Refusals.guestCannotSign()
          : Refusals.mappedToGuest(options);
    }
    ShareException kerberos = Credentials.explain(e, options.address().host());
    return kerberos != null
        ? kerberos
        : Refusals.ofLink(options, new ProtocolException("a malformed reply"), negotiated);
  }

  /** Nothing listens to smbj's events, and its own bus is slow to start. */
  private static final class NoBus extends SMBEventBus {
    NoBus() {
      super(null);
    }

    @Override
    public void subscribe(Object listener) {}

    @Override
    public void publish(SMBEvent event) {}
  }
}
