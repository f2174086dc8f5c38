package leasefs.redirector.wire;

import static leasefs.fixtures.MessageKind.CLOSE;
import static leasefs.fixtures.MessageKind.CREATE;
import static leasefs.fixtures.MessageKind.ECHO;
import static leasefs.fixtures.MessageKind.NEGOTIATE;
import static leasefs.fixtures.MessageKind.QUERY_DIRECTORY;
import static leasefs.fixtures.MessageKind.READ;
import static leasefs.fixtures.MessageKind.SESSION_SETUP;
import static leasefs.redirector.wire.HandleId.PREVIOUS;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Frame;
import leasefs.fixtures.Relay;
import leasefs.fixtures.Samba;
import leasefs.redirector.Dialect;
import leasefs.redirector.Errno;
import leasefs.redirector.Protection;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** A real Samba behind a relay that damages what it says. */
class FaultyServerTest {
  // Offsets in a frame
  private static final int STATUS = Frame.PREFIX + 8;
  private static final int CREDITS = Frame.PREFIX + 14;
  private static final int FLAGS = Frame.PREFIX + 16;
  private static final int NEXT = Frame.PREFIX + 20;
  private static final int MESSAGE_ID = Frame.PREFIX + 24;
  private static final int SIGNATURE = Frame.PREFIX + Header.SIGNATURE_AT;
  private static final int BODY = Frame.PREFIX + Header.SIZE;

  private static Samba samba;
  private Relay relay;

  @BeforeAll
  static void start() throws IOException {
    samba = Samba.start();
    Files.write(samba.folder().resolve("data"), Client.noise(100));
  }

  @AfterAll
  static void stop() {
    samba.close();
  }

  @BeforeEach
  void startRelay() {
    relay = Relay.to(samba);
  }

  @AfterEach
  void stopRelay() {
    relay.close();
  }

  private Options relayed() {
    return Client.to(samba).port(relay.port());
  }

  private void damage(Predicate<Frame> which, Consumer<ByteBuffer> edit) {
    relay.rewrite(
        frame -> {
          if (which.test(frame)) {
            edit.accept(Negotiation.fields(frame.bytes()));
          }
          return frame.bytes();
        });
  }

  private static void flip(ByteBuffer frame, int at, int bits) {
    frame.put(at, (byte) (frame.get(at) ^ bits));
  }

  private static void assertLost(Client client, Request<?> request, String why) throws Exception {
    CompletableFuture<Integer> eventsBefore =
        request.reply().handle((r, e) -> client.events.size());
    assertThat(Client.failure(client.send(request)))
        .isInstanceOf(LinkLostException.class)
        .hasMessageContaining(why);
    assertThat(eventsBefore.get()).isEqualTo(1);
    assertThat(client.connection.isAlive()).isFalse();
    assertThat(client.nextEvent(ShareException.class)).hasMessageContaining(why);
  }

  static Stream<Object[]> badFrames() {
    return Stream.of(
        fault("a frame of", frame -> frame.put(1, (byte) 0xFF)),
        fault("a frame of 3 bytes", frame -> frame.put(3, (byte) 3)),
        fault("not SMB 2", frame -> flip(frame, Frame.PREFIX + 1, 1)),
        fault("no request of ours", frame -> frame.putLong(MESSAGE_ID, 999)),
        fault("outside its message", frame -> frame.putInt(NEXT, 4096)),
        fault("truncated", frame -> frame.putInt(NEXT, 8)),
        fault("not encrypted", frame -> frame.putInt(Frame.PREFIX, Sealer.PROTOCOL_ID)),
        fault("SESSION_EXPIRED", frame -> frame.putInt(STATUS, NtStatus.NETWORK_SESSION_EXPIRED)),
        fault("NAME_DELETED", frame -> frame.putInt(STATUS, NtStatus.NETWORK_NAME_DELETED)));
  }

  private static Object[] fault(String why, Consumer<ByteBuffer> edit) {
    return new Object[] {why, edit};
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("badFrames")
  void aBadFrameEndsTheLink(String why, Consumer<ByteBuffer> edit) throws Exception {
    try (Client client = relayed().open()) {
      damage(Relay.reply(ECHO), edit);
      assertLost(client, Requests.echo(), why);
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"SMB_2_1", "SMB_3_0_2", "SMB_3_1_1"})
  void anAlteredOrUnsignedReplyEndsASignedLink(Dialect dialect) throws Exception {
    Options options = relayed().dialects(dialect).protection(Protection.SIGNED);
    try (Client first = options.open();
        Client second = options.open()) {
      damage(Relay.reply(READ), frame -> flip(frame, frame.limit() - 1, 1));
      ByteBuffer into = ByteBuffer.allocate(100);
      assertLost(first, Requests.read(first.file("data"), 0, into), "bad signature");
      assertThat(into.array()).containsOnly(0);
      damage(Relay.reply(ECHO), frame -> flip(frame, FLAGS, Header.SIGNED));
      assertLost(second, Requests.echo(), "unsigned");
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"SMB_3_0_2", "SMB_3_1_1"})
  void anAlteredOrPlainReplyEndsAnEncryptedLink(Dialect dialect) throws Exception {
    Options options = relayed().dialects(dialect).protection(Protection.ENCRYPTED);
    try (Client first = options.open();
        Client second = options.open()) {
      damage(frame -> !frame.toServer(), frame -> flip(frame, frame.limit() - 1, 1));
      assertLost(first, Requests.echo(), "not authentic");
      Request<Boolean> echo = Requests.echo();
      relay.rewrite(frame -> frame.toServer() ? frame.bytes() : plainReplyTo(echo));
      assertLost(second, echo, "plaintext on an encrypted session");
    }
  }

  private static byte[] plainReplyTo(Request<?> request) {
    Out reply = new Out().i32(Integer.reverseBytes(Header.SIZE + 4));
    request.call.header().with(Header.FROM_SERVER).write(reply);
    return reply.i32(4).toArray();
  }

  @Test
  void anAlteredHandshakeIsRefused() {
    Predicate<Frame> accepted =
        frame -> frame.has(m -> m.isReply(SESSION_SETUP) && m.status() == 0);
    damage(accepted, frame -> flip(frame, SIGNATURE, 1));
    assertThat(relayed().refusal()).hasMessageContaining("bad signature");
    damage(accepted, frame -> flip(frame, FLAGS, Header.SIGNED));
    assertThat(relayed().refusal()).hasMessageContaining("unsigned");

    int capabilities = BODY + 24;
    damage(Relay.reply(NEGOTIATE), frame -> flip(frame, capabilities, Negotiation.CAP_LEASING));
    assertThat(relayed().refusal()).hasMessageContaining("bad signature");
    assertThat(relayed().dialects(Dialect.SMB_3_0_2).refusal())
        .hasMessageContaining("did not confirm");
  }

  @Test
  void aBadOffsetOrCountFailsOnlyItsRequest() throws Exception {
    try (Client client = relayed().open()) {
      HandleId handle = client.file("data");
      int dataOffset = BODY + 2;
      int dataLength = BODY + 4;
      List<Consumer<ByteBuffer>> edits =
          List.of(
              frame -> frame.put(dataOffset, (byte) 0xF0),
              frame -> frame.put(dataOffset, (byte) 0),
              frame -> frame.putInt(dataLength, Integer.MAX_VALUE),
              frame -> frame.putInt(dataLength, -1));
      for (Consumer<ByteBuffer> edit : edits) {
        damage(Relay.reply(READ), edit);
        Request<?> read = client.send(Requests.read(handle, 0, ByteBuffer.allocate(100)));
        assertThat(Client.failure(read)).hasMessageStartingWith("read /data: the server sent");
        assertThat(Client.failure(read).errno()).isEqualTo(Errno.EIO);
      }
      assertThat(client.ask(Requests.echo())).isTrue();
    }
  }

  @Test
  void aNameWithASlashNeverComesThrough() throws Exception {
    try (Client client = relayed().open()) {
      Files.createDirectories(samba.folder().resolve("names/evil"));
      damage(
          Relay.reply(QUERY_DIRECTORY),
          frame -> {
            int at =
                new String(frame.array(), StandardCharsets.ISO_8859_1)
                    .indexOf("e\0v\0i\0l", frame.arrayOffset());
            frame.put(at + 2, (byte) '/');
          });
      HandleId folder = client.folder("names");
      assertThat(client.ask(Requests.list(folder, null, 0))).hasSize(2).allMatch(DirEntry::isDot);
      assertThat(Client.failure(client.send(Requests.list(folder, "evil", 0))))
          .hasMessageContaining("valid name");
    }
  }

  @Test
  void aHandleIsClosedWhenItsCompoundsCloseFails() throws Exception {
    try (Client client = relayed().open()) {
      int closeSize = Header.SIZE + 24;
      // Without the flag the server cannot tell which file is meant.
      damage(
          Relay.request(CREATE).and(Relay.request(CLOSE)),
          frame -> flip(frame, frame.limit() - closeSize + FLAGS - Frame.PREFIX, Header.RELATED));
      Request<FileInfo> close = Requests.close(PREVIOUS);
      client.connection.send(
          Requests.create(Client.anyFile("data")), Requests.info(PREVIOUS), close);
      assertThat(Client.await(close).size()).isEqualTo(100);
      assertThat(relay.traffic().count(CLOSE)).isEqualTo(2);
      assertThat(samba.handles()).isEmpty();
    }
  }

  @Test
  void silenceIsProbedAndATruncatedFrameEndsTheLink() throws Exception {
    try (Client client = relayed().timeout(Duration.ofSeconds(3)).open()) {
      Eventually.until("an echo is sent", () -> relay.traffic().count(ECHO) > 0);
      Predicate<Frame> first = Relay.nth(1);
      relay.rewrite(
          frame ->
              frame.toServer()
                  ? frame.bytes()
                  : Arrays.copyOf(frame.bytes(), first.test(frame) ? 9 : 0));
      assertLost(client, Requests.create(Client.anyFile("data")), "silent");
    }
  }

  @Test
  void aServerThatStopsGrantingCreditsEndsTheLink() throws Exception {
    try (Client client = relayed().timeout(Duration.ofSeconds(2)).open()) {
      damage(frame -> !frame.toServer(), frame -> frame.putShort(CREDITS, (short) 0));
      for (int i = 0; i < 2000; i++) {
        client.send(Requests.echo());
      }
      assertLost(client, Requests.echo(), "lost the connection");
    }
  }

  @Test
  void aThrowingCallbackDoesNotKillTheReader() throws Exception {
    try (Client client = relayed().open()) {
      client.onEvent =
          event -> {
            throw new IllegalStateException("thrown by a test");
          };
      Opened opened = client.open(Client.anyFile("thrown").oplock(Rights.R));
      client.ask(Requests.write(opened.handle(), 0, ByteBuffer.allocate(1)));
      client.nextEvent(Client.OplockBreak.class);
      assertThat(client.ask(Requests.echo())).isTrue();
      client.connection.abort("enough");
      assertLost(client, Requests.echo(), "enough");
    }
  }

  @Test
  void anInterruptedCallerDoesNotCloseTheSocket() throws Exception {
    try (Client client = relayed().open()) {
      Thread.currentThread().interrupt();
      Request<Boolean> echo = client.send(Requests.echo());
      assertThat(Thread.interrupted()).isTrue();
      assertThat(Client.await(echo)).isTrue();
    }
  }
}
