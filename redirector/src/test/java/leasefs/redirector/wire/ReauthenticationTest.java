package leasefs.redirector.wire;

import static java.nio.charset.StandardCharsets.UTF_8;
import static leasefs.fixtures.MessageKind.CLOSE;
import static leasefs.fixtures.MessageKind.QUERY_INFO;
import static leasefs.fixtures.MessageKind.SESSION_SETUP;
import static leasefs.redirector.wire.HandleId.PREVIOUS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.lang.reflect.Proxy;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.UUID;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.UnaryOperator;
import leasefs.fixtures.Cleanup;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Frame;
import leasefs.fixtures.Kdc;
import leasefs.fixtures.Relay;
import leasefs.fixtures.Samba;
import leasefs.redirector.Dialect;
import leasefs.redirector.Login;
import leasefs.redirector.Protection;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import leasefs.redirector.env.Env;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Sessions that expire: for real under Kerberos, and otherwise by the relay's word. */
final class ReauthenticationTest {
  private static final String CONFIG_PROPERTY = "java.security.krb5.conf";
  private static final int STATUS = Frame.PREFIX + 8;
  private static final int FLAGS = Frame.PREFIX + 16;

  /** A clock a day behind, so that only the server can tell that a ticket has ended. */
  private static final Env LATE =
      (Env)
          Proxy.newProxyInstance(
              Env.class.getClassLoader(),
              new Class<?>[] {Env.class},
              (proxy, method, arguments) ->
                  method.getName().equals("wallMillis")
                      ? Env.SYSTEM.wallMillis() - Duration.ofDays(1).toMillis()
                      : method.invoke(Env.SYSTEM, arguments));

  private record Holder(Client client, String name, HandleId handle) {}

  @AutoClose final Cleanup cleanup = new Cleanup();
  private Samba samba;
  private Relay relay;

  @Test
  void handlesAndLeasesOutliveTheTicket(@TempDir Path folder) throws Exception {
    Kdc kdc = cleanup.add(Kdc.start());
    samba = cleanup.add(kdc.serve(Samba.builder()).start());
    System.setProperty(CONFIG_PROPERTY, kdc.config().toString());
    cleanup.add(() -> System.clearProperty(CONFIG_PROPERTY));
    Path cache = folder.resolve("tickets");
    List<Holder> holders = holdUntilExpiry(kdc, cache, Duration.ofSeconds(3));

    kdc.kinit("FILE:" + cache, Duration.ofHours(1));
    for (Holder holder : holders) {
      Client client = holder.client();
      Queue<String> trace = new ConcurrentLinkedQueue<>();
      client.trace.add((source, line) -> trace.add(line));
      Request<FileInfo> info = Requests.info(PREVIOUS);
      client.connection.send(Requests.write(holder.handle(), 0, UTF_8.encode("first")), info);
      client.ask(Requests.write(holder.handle(), 5, UTF_8.encode(", second")));
      Client.await(info);
      assertThat(samba.folder().resolve(holder.name())).hasContent("first, second");
      assertThat(trace).anyMatch(line -> line.endsWith("the session has expired"));
      assertThat(client.events).isEmpty();

      client.send(Requests.create(Client.anyFile(holder.name())));
      assertThat(client.nextEvent(LeaseBreak.class).from()).isEqualTo(Rights.RWH);
    }
  }

  @Test
  void aPasswordServesAgainAndTheRequestIsRepeated() throws Exception {
    Client client = connect(Protection.PLAIN);
    HandleId handle = client.file("a");
    expireOnce(bytes -> bytes);
    assertThat(client.ask(Requests.info(handle)).size()).isZero();
    assertThat(relay.traffic().count(QUERY_INFO)).isEqualTo(2);
    assertThat(relay.traffic().count(SESSION_SETUP)).isEqualTo(2);
    assertThat(client.events).isEmpty();
  }

  @Test
  void aPasswordThatIsRefusedThenIsNotSentAgain() throws Exception {
    Client client = connect(Protection.PLAIN);
    HandleId handle = client.file("a");
    samba.changePassword("another");
    expireOnce(bytes -> bytes);
    assertLost(client.send(Requests.info(handle)), "wrong user name or password");

    LoginAttempts attempts = new LoginAttempts(Client.to(samba).build().login());
    attempts.lost(client.connection);
    assertThatThrownBy(() -> attempts.run(login -> "sent")).hasMessageContaining("LOGON_FAILURE");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aForgedExpiryRepeatsNothingOnASignedSession(boolean claimsSignature) throws Exception {
    Client client = connect(Protection.SIGNED);
    HandleId handle = client.file("a");
    expireOnce(
        bytes -> {
          bytes[FLAGS] &= (byte) (claimsSignature ? -1 : ~Header.SIGNED);
          return bytes;
        });
    assertLost(client.send(Requests.info(handle)), claimsSignature ? "bad signature" : "EXPIRED");
    assertThat(relay.traffic().count(SESSION_SETUP)).isZero();
  }

  @Test
  void aCloseThatPassesARefusedRequestEndsTheLink() throws Exception {
    Client client = connect(Protection.PLAIN);
    HandleId handle = client.file("a");
    Out kept = new Out();
    relay.rewrite(
        frame -> {
          if (Relay.request(QUERY_INFO).test(frame)) {
            kept.bytes(frame.bytes());
            return new byte[0];
          }
          if (Relay.request(CLOSE).test(frame)) {
            return kept.bytes(frame.bytes()).toArray();
          }
          return Relay.reply(QUERY_INFO).test(frame) ? expired(frame) : frame.bytes();
        });
    Request<FileInfo> info = client.send(Requests.info(handle));
    assertLost(client.send(Requests.close(handle)), "EXPIRED");
    assertLost(info, "EXPIRED");
  }

  /** On a machine too busy to log in within the ticket's life, starts over with a longer one. */
  private List<Holder> holdUntilExpiry(Kdc kdc, Path cache, Duration life) throws ShareException {
    Instant earliestEnd = Instant.now().plus(life).minusSeconds(1);
    kdc.kinit("FILE:" + cache, life);
    Instant latestEnd = Instant.now().plus(life).plusSeconds(2);
    Options options = Client.to(samba).login(new Login.Kerberos(cache));
    List<Holder> holders = new ArrayList<>();
    try {
      for (Protection protection : Protection.values()) {
        holders.add(hold(options.protection(protection)));
      }
      holders.add(hold(options.protection(Protection.SIGNED).dialects(Dialect.SMB_2_1)));
    } catch (ShareException e) {
      if (Instant.now().isBefore(earliestEnd) || life.toMinutes() > 1) {
        throw e;
      }
      return holdUntilExpiry(kdc, cache, life.multipliedBy(2));
    }
    Eventually.passes(life.plusMinutes(1), () -> assertThat(Instant.now()).isAfter(latestEnd));
    return holders;
  }

  private Holder hold(Options options) throws ShareException {
    Client client = cleanup.add(new Client(LATE, options.build(), UUID.randomUUID(), 0));
    UUID key = UUID.randomUUID();
    Create create = Client.anyFile(key.toString()).lease(key, Rights.RWH, 0);
    return new Holder(client, key.toString(), client.open(create).handle());
  }

  private Client connect(Protection protection) throws ShareException {
    samba = cleanup.add(Samba.start());
    relay = cleanup.add(Relay.to(samba));
    Client client = cleanup.add(Client.to(samba).port(relay.port()).protection(protection).open());
    relay.reset();
    return client;
  }

  private void expireOnce(UnaryOperator<byte[]> then) {
    AtomicBoolean done = new AtomicBoolean();
    relay.rewrite(
        frame ->
            Relay.reply(QUERY_INFO).test(frame) && !done.getAndSet(true)
                ? then.apply(expired(frame))
                : frame.bytes());
  }

  private static byte[] expired(Frame frame) {
    Negotiation.fields(frame.bytes()).putInt(STATUS, NtStatus.NETWORK_SESSION_EXPIRED);
    return frame.bytes();
  }

  private static void assertLost(Request<?> request, String why) {
    assertThat(Client.failure(request))
        .isInstanceOf(LinkLostException.class)
        .hasMessageContaining(why);
  }
}
