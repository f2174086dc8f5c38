package leasefs.redirector.wire;

import java.io.IOException;
import java.net.ProtocolException;
import leasefs.redirector.ConnectOptions;
import leasefs.redirector.Dialect;
import leasefs.redirector.Errno;
import leasefs.redirector.Login;
import leasefs.redirector.Protection;
import leasefs.redirector.ShareException;

/** Makes a new session, and checks that it is protected well enough, [MS-SMB2] 3.2.5.3.1. */
final class FirstLogin {
  private final ConnectOptions options;
  private final LoginTransport transport;
  private final Negotiation negotiation;
  private final PreauthHash negotiated;
  private final long previousSessionId;

  // Of the authentication under way.
  private PreauthHash hash;
  private long sessionId;
  private byte[] lastReply = {};

  FirstLogin(
      ConnectOptions options,
      LoginTransport transport,
      Negotiation negotiation,
      PreauthHash negotiated,
      long previousSessionId) {
    this.options = options;
    this.transport = transport;
    this.negotiation = negotiation;
    this.negotiated = negotiated;
    this.previousSessionId = previousSessionId;
    hash = negotiated;
  }

  Security perform(Mechanism mechanism) throws IOException {
    boolean asGuest = options.login() instanceof Login.Guest;
    SessionSetup.Answer answer = authenticate(mechanism);
    // Windows knows its guest by name; Samba, unless it maps unknown names, by having none.
    boolean anonymous = asGuest && NtStatus.errno(answer.status()) == Errno.EACCES;
    if (anonymous) {
      answer = authenticate(NtlmMechanism.anonymous());
    }
    if (answer.status() != NtStatus.SUCCESS) {
      throw Refusals.ofLogin(options, answer.status(), negotiation.cipher() != null);
    }
    // Samba does not mark a login without a name as such.
    if (!anonymous && !answer.isGuest() && !answer.isAnonymous()) {
      return secure(mechanism, answer);
    }
    if (!asGuest) {
      throw Refusals.mappedToGuest(options);
    }
    boolean exempt = anonymous || answer.isAnonymous();
    if ((mustSign() && !exempt) || answer.demandsEncryption()) {
      throw Refusals.guestCannotSign();
    }
    return new Security(sessionId, Keys.NONE, false);
  }

  private SessionSetup.Answer authenticate(Mechanism mechanism) throws IOException {
    hash = negotiated;
    sessionId = 0;
    return SessionSetup.run(mechanism, this::exchange);
  }

  private SessionSetup.Answer exchange(byte[] token) throws IOException {
    int charge = negotiation.has(Negotiation.CAP_LARGE_MTU) ? 1 : 0;
    Out body = SessionSetup.request(token, mustSign(), previousSessionId);
    LoginTransport.Round round = transport.exchange(Command.SESSION_SETUP, charge, sessionId, body);
    sessionId = round.header().sessionId();
    lastReply = round.reply();
    hash = hash.then(round.request());
    if (round.header().status() == NtStatus.MORE_PROCESSING_REQUIRED) {
      hash = hash.then(round.reply());
    }
    return SessionSetup.read(Reply.of(new In(round.reply())));
  }

  private Security secure(Mechanism mechanism, SessionSetup.Answer consent) throws IOException {
    byte[] key = mechanism.finish(consent.token());
    if (key == null) {
      throw Refusals.tampered(options, "accepted the login before a key was agreed");
    }
    Dialect dialect = negotiation.dialect();
    Keys keys =
        KeyDerivation.derive(dialect, negotiation.signing(), negotiation.cipher(), key, hash);
    Security security = new Security(sessionId, keys, mustSign());
    checkProof(security, dialect == Dialect.SMB_3_1_1);
    boolean encrypted = consent.demandsEncryption() || options.protection() == Protection.ENCRYPTED;
    if (encrypted && !security.encrypt()) {
      throw Refusals.cannotEncrypt(options);
    }
    return security;
  }

  private void checkProof(Security security, boolean mustBeSigned) throws ShareException {
    try {
      security.checkLogin(lastReply, mustBeSigned);
    } catch (ProtocolException e) {
      throw Refusals.tampered(options, "sent " + e.getMessage() + " to the login");
    }
  }

  private boolean mustSign() {
    return negotiation.signingRequired() || options.protection() != Protection.PLAIN;
  }
}
