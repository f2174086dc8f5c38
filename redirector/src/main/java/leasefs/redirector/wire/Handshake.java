package leasefs.redirector.wire;

import java.io.IOException;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import leasefs.redirector.ConnectOptions;
import leasefs.redirector.Login;
import leasefs.redirector.Protection;
import leasefs.redirector.ShareAddress;
import leasefs.redirector.ShareException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Connects, negotiates and logs in. */
final class Handshake {
  /** A session that has no tree yet. */
  record Result(
      Transport link,
      Negotiation negotiation,
      Security security,
      Outbox outbox,
      Mechanism.@Nullable Ticket ticket) {}

  private static final Logger log = LoggerFactory.getLogger(Handshake.class);

  private final ConnectOptions options;
  private final Deadline deadline;
  private final Transport link;
  private final LoginTransport transport;
  private boolean answered;

  private Handshake(ConnectOptions options, Deadline deadline, Transport link) {
    this.options = options;
    this.deadline = deadline;
    this.link = link;
    transport = new LoginTransport(link, options, deadline);
  }

  static Result perform(
      ConnectOptions options, UUID clientGuid, long previousSessionId, Deadline deadline)
      throws ShareException {
    if (options.login() instanceof Login.Guest && options.protection() != Protection.PLAIN) {
      throw Refusals.guestCannotSign();
    }
    Mechanism mechanism = Mechanism.of(options.login(), options.address().host());
    Handshake handshake = new Handshake(options, deadline, connect(options, deadline));
    try {
      return handshake.run(mechanism, clientGuid, previousSessionId);
    } catch (IOException e) {
      log.debug("the handshake failed", e);
      handshake.link.close("the login failed");
      throw e instanceof ShareException refusal
          ? refusal
          : Refusals.ofLink(options, e, handshake.answered);
    } catch (RuntimeException | Error e) {
      handshake.link.close("the login failed");
      throw e;
    }
  }

  private static Transport connect(ConnectOptions options, Deadline deadline)
      throws ShareException {
    ShareAddress address = options.address();
    try {
      return new Transport(
          deadline.env().connect(address.host(), address.port(), deadline.millisLeft()));
    } catch (IOException e) {
      throw Refusals.ofSocket(options, e);
    }
  }

  private Result run(Mechanism mechanism, UUID clientGuid, long previousSessionId)
      throws IOException {
    LoginTransport.Round round = negotiate(clientGuid);
    Negotiation negotiation = Negotiation.read(round.request(), round.reply(), options.dialects());
    long now = TimeUnit.MILLISECONDS.toNanos(deadline.env().wallMillis());
    if (options.protection() == Protection.ENCRYPTED && negotiation.cipher() == null) {
      throw Refusals.cannotEncrypt(options);
    }
    PreauthHash hash = PreauthHash.EMPTY.then(round.request()).then(round.reply());
    Security security =
        new FirstLogin(options, transport, negotiation, hash, previousSessionId).perform(mechanism);
    ServerInfo info =
        new ServerInfo(
            negotiation.dialect(),
            security.protection(),
            security.sessionId(),
            negotiation.has(Negotiation.CAP_LEASING),
            negotiation.has(Negotiation.CAP_DIRECTORY_LEASING),
            /* readOnly= */ false,
            negotiation.maxRead(),
            negotiation.maxWrite(),
            negotiation.maxTransact(),
            negotiation.serverTime() <= 0 ? 0 : negotiation.serverTime() - now,
            transport.roundTrip());
    boolean multiCredit = negotiation.has(Negotiation.CAP_LARGE_MTU);
    Outbox outbox = new Outbox(transport.credits(), multiCredit, new Terms(info, 0, ""));
    return new Result(link, negotiation, security, outbox, mechanism.ticket());
  }

  private LoginTransport.Round negotiate(UUID clientGuid) throws IOException {
    byte[] salt = NtlmMechanism.unpredictable(NegotiateContexts.SALT_SIZE);
    boolean signed = options.protection() != Protection.PLAIN;
    Out offer = Negotiation.request(options.dialects(), signed, clientGuid, salt);
    LoginTransport.Round round =
        transport.exchange(Command.NEGOTIATE, /* charge= */ 0, /* sessionId= */ 0, offer);
    answered = true;
    if (round.header().status() != NtStatus.SUCCESS) {
      throw Refusals.ofNegotiation(options, round.header().status());
    }
    return round;
  }
}
