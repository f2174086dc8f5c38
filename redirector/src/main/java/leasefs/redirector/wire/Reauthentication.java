package leasefs.redirector.wire;

import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import leasefs.redirector.ConnectOptions;
import leasefs.redirector.Login;
import leasefs.redirector.Protection;
import leasefs.redirector.env.Env;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Authenticates a session again, which keeps its keys, handles and leases, [MS-SMB2] 3.2.4.2.3.1.
 * That happens when the server says that it has expired, and before that if its ticket nears its
 * end and a later one is to be had. Other requests are held meanwhile; a failure ends the link.
 */
final class Reauthentication {
  private static final Logger log = LoggerFactory.getLogger(Reauthentication.class);

  /** Well within the 35 s that a server waits for the answer to a break. */
  private static final Duration MAX_HOLD = Duration.ofSeconds(15);

  /** How long before a ticket's end to look for the next: twice the usual bound on clock skew. */
  private static final long MAX_LEAD_MILLIS = Duration.ofMinutes(10).toMillis();

  private static final int LOOKS_IN_LEAD = 20;

  private final Env env;
  private final ConnectOptions options;
  private final Handshake.Result session;
  private final Exchange exchange;
  private final AtomicBoolean running = new AtomicBoolean();
  private volatile Mechanism.@Nullable Ticket ticket;
  private volatile long lookEvery;
  private volatile long nextLook = Long.MAX_VALUE;
  private volatile @Nullable LoginRefusedException refusal;

  /** The reader's own. */
  private long heldMillis;

  Reauthentication(Env env, ConnectOptions options, Handshake.Result session, Exchange exchange) {
    this.env = env;
    this.options = options;
    this.session = session;
    this.exchange = exchange;
    restOn(session.ticket());
  }

  boolean isPossible() {
    return !(options.login() instanceof Login.Guest);
  }

  /** Why the login was refused, if that ended the link. */
  @Nullable LoginRefusedException refusal() {
    return refusal;
  }

  /** For the reader, at each tick of the clock. */
  void tick(long wall, long elapsedMillis) throws IOException {
    boolean held = session.outbox().isHeld();
    heldMillis = held ? heldMillis + elapsedMillis : 0;
    if (heldMillis > MAX_HOLD.toMillis()) {
      throw new IOException("the session was not authenticated again in time");
    }
    if (held || wall >= nextLook) {
      begin();
    }
  }

  /** The work has a thread of its own, since it may wait for the KDC. */
  void begin() {
    if (running.compareAndSet(false, true)) {
      env.start("login", this::run);
    }
  }

  private void run() {
    try {
      nextLook = ticket == null ? Long.MAX_VALUE : env.wallMillis() + lookEvery;
      Mechanism mechanism = Mechanism.of(options.login(), options.address().host());
      if (isWorthUsing(mechanism.ticket())) {
        authenticate(mechanism);
      }
    } catch (IOException | RuntimeException e) {
      if (session.outbox().isHeld()) {
        refusal = e instanceof LoginRefusedException refused ? refused : null;
        session.link().close("the session cannot be authenticated again: " + e.getMessage());
      } else {
        log.debug("no later ticket yet: {}", e.getMessage());
      }
    } finally {
      running.set(false);
    }
  }

  private boolean isWorthUsing(Mechanism.@Nullable Ticket next) throws IOException {
    Mechanism.Ticket last = ticket;
    if (last != null && next != null && !next.principal().equals(last.principal())) {
      throw new IOException("the ticket cache now belongs to " + next.principal());
    }
    return session.outbox().hasExpired()
        || (last != null && next != null && next.endMillis() > last.endMillis());
  }

  private void authenticate(Mechanism mechanism) throws IOException {
    SessionSetup.Answer answer = SessionSetup.run(mechanism, this::carry);
    if (answer.status() != NtStatus.SUCCESS) {
      throw Refusals.ofLogin(options, answer.status(), session.security().canEncrypt());
    }
    if (answer.isGuest() || answer.isAnonymous()) {
      throw Refusals.mappedToGuest(options);
    }
    if (mechanism.finish(answer.token()) == null) {
      throw Refusals.tampered(options, "accepted the login before a key was agreed");
    }
    restOn(mechanism.ticket());
    log.info("authenticated the session with {} again", options.address());
    exchange.resume();
  }

  private SessionSetup.Answer carry(byte[] token) throws IOException {
    boolean signed = session.security().protection() != Protection.PLAIN;
    session.outbox().hold();
    try {
      return exchange.ask(SessionSetup.again(token, signed), Deadline.after(env, MAX_HOLD));
    } catch (StatusException e) {
      return SessionSetup.Answer.refusal(e.status());
    }
  }

  private void restOn(Mechanism.@Nullable Ticket next) {
    ticket = next;
    if (next != null) {
      long lead = Math.min(MAX_LEAD_MILLIS, (next.endMillis() - env.wallMillis()) / 2);
      lookEvery = Math.max(Liveness.TICK_MILLIS, lead / LOOKS_IN_LEAD);
      nextLook = next.endMillis() - lead;
    }
  }
}
