package leasefs.redirector.wire;

import static leasefs.redirector.wire.HandleId.PREVIOUS;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Random;
import java.util.UUID;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Predicate;
import leasefs.fixtures.Frame;
import leasefs.fixtures.Relay;
import leasefs.fixtures.Samba;
import leasefs.redirector.Dialect;
import leasefs.redirector.Protection;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;

/**
 * Damages a real server's replies at random: for each parser on its own, which may only accept or
 * throw {@link ProtocolException}, and on a live connection, where every request must still end.
 */
final class Fuzz implements AutoCloseable {
  /** Something that reads a message. */
  private interface Parser {
    void parse(byte[] message) throws ProtocolException;
  }

  private record Sample(ByteBuffer message, Parser parser) {}

  private static final int[] EDGES = {
    0, 1, -1, 7, 64, 0x7F, 0xFFFF, Integer.MAX_VALUE, Integer.MIN_VALUE
  };

  private final Samba samba = Tour.server();
  private final Relay relay = Relay.to(samba);
  private final Random random;

  Fuzz(long seed) throws IOException {
    random = new Random(seed);
  }

  /** Returns how many of the damaged messages were refused. */
  int parsers(int rounds) throws Exception {
    List<Sample> samples = samples();
    int refused = 0;
    for (int i = 0; i < rounds; i++) {
      Sample sample = samples.get(i % samples.size());
      byte[] whole = new Out().bytes(sample.message()).toArray();
      byte[] message = damage(whole, 0);
      try {
        sample.parser().parse(message);
      } catch (ProtocolException e) {
        refused++;
      } catch (RuntimeException e) {
        throw new AssertionError("cannot parse " + HexFormat.of().formatHex(message), e);
      }
    }
    return refused;
  }

  /** Returns how many of the connections were refused or lost. */
  int connections(int rounds) {
    int failed = 0;
    for (int i = 0; i < rounds; i++) {
      Predicate<Frame> victim = Relay.nth(1 + random.nextInt(8));
      relay.rewrite(
          frame ->
              !frame.toServer() && victim.test(frame) ? reframe(frame.bytes()) : frame.bytes());
      Dialect dialect = anyOf(Dialect.values());
      Protection protection =
          dialect.compareTo(Dialect.SMB_3_0) < 0
              ? anyOf(Protection.PLAIN, Protection.SIGNED)
              : anyOf(Protection.values());
      Options options =
          Client.to(samba).port(relay.port()).dialects(dialect).protection(protection);
      try (Client client = options.timeout(Duration.ofSeconds(1)).open()) {
        Tour.take(chain -> finish(client, chain), "live" + i);
        for (Object event : client.events) {
          assertThat(event.toString()).doesNotContain("java.");
        }
        failed += client.connection.isAlive() ? 0 : 1;
      } catch (ShareException e) {
        assertThat(e.getMessage()).doesNotContain("java.");
        failed++;
      }
    }
    return failed;
  }

  @Override
  public void close() {
    relay.close();
    samba.close();
  }

  /** A damaged reply can be as good as one never sent, for which a caller has its timeout. */
  private static void finish(Client client, Request<?>[] chain) {
    client.connection.send(chain);
    for (Request<?> request : chain) {
      if (!request
          .reply()
          .handle((r, e) -> true)
          .completeOnTimeout(false, 3, TimeUnit.SECONDS)
          .join()) {
        client.connection.abort("no reply");
      }
      try {
        Client.await(request);
      } catch (ShareException e) {
        assertThat(e).isInstanceOfAny(StatusException.class, LinkLostException.class);
      }
    }
  }

  @SafeVarargs
  private <T> T anyOf(T... choices) {
    return choices[random.nextInt(choices.length)];
  }

  private byte[] reframe(byte[] frame) {
    byte[] damaged = damage(frame.clone(), Frame.PREFIX);
    ByteBuffer.wrap(damaged).putInt(damaged.length - Frame.PREFIX);
    return damaged;
  }

  private byte[] damage(byte[] bytes, int from) {
    for (int edits = 1 + random.nextInt(3); edits > 0; edits--) {
      int at = from + random.nextInt(bytes.length - from - Integer.BYTES);
      int edge = EDGES[random.nextInt(EDGES.length)];
      switch (random.nextInt(3)) {
        case 0 -> bytes[at] = (byte) random.nextInt();
        case 1 -> Negotiation.fields(bytes).putShort(at & -Short.BYTES, (short) edge);
        default -> Negotiation.fields(bytes).putInt(at & -Integer.BYTES, edge);
      }
    }
    return random.nextInt(8) > 0
        ? bytes
        : Arrays.copyOf(bytes, from + random.nextInt(bytes.length - from));
  }

  /** Records a tour, and pairs each reply with its parser. */
  private List<Sample> samples() throws Exception {
    Queue<byte[]> frames = new ConcurrentLinkedQueue<>();
    relay.rewrite(
        frame -> {
          frames.add(Arrays.copyOfRange(frame.bytes(), Frame.PREFIX, frame.bytes().length));
          return frame.bytes();
        });
    Map<Long, Request<?>> requests = new HashMap<>();
    Client client = Client.to(samba).port(relay.port()).open();
    try (client) {
      Consumer<Request<?>[]> sender =
          chain -> {
            finish(client, chain);
            for (Request<?> request : chain) {
              requests.put(request.call.header().messageId(), request);
            }
          };
      Request<?> watch = client.send(Requests.watch(client.folder(""), false));
      Tour.take(sender, "recorded");
      sender.accept(new Request<?>[] {watch});
      byte[] key = client.ask(Requests.resumeKey(client.file("recorded")));
      HandleId handle = client.open(Client.anyFile("copy").oplock(Rights.R)).handle();
      client.open(Client.anyFile("copy").lease(UUID.randomUUID(), Rights.R, 0));
      client.ask(Requests.write(handle, 0, ByteBuffer.allocate(1)));
      client.nextEvent(Object.class);
      client.nextEvent(Object.class);
      sender.accept(
          new Request<?>[] {Requests.copy(handle, key, 0, 50, 50), Requests.close(PREVIOUS)});
      assertThat(client.connection.referral("link")).isNotEmpty();
    }
    byte[] offer = frames.remove();
    List<Sample> samples = new ArrayList<>();
    for (byte[] frame : frames) {
      for (In rest = new In(frame); rest.remaining() > 0; ) {
        Header header = Header.read(rest.part(rest.position(), Header.SIZE));
        byte[] message = rest.bytes(header.next() == 0 ? rest.remaining() : header.next());
        if (header.has(Header.FROM_SERVER) && !header.isInterim()) {
          Parser parser = parser(header, requests.get(header.messageId()), offer, client);
          samples.add(new Sample(ByteBuffer.wrap(message), parser));
        }
      }
    }
    return samples;
  }

  private static Parser parser(Header header, Request<?> request, byte[] offer, Client client) {
    if (header.command() == Command.NEGOTIATE.code) {
      return message -> Negotiation.read(offer, message, EnumSet.allOf(Dialect.class));
    }
    if (header.command() == Command.SESSION_SETUP.code) {
      return message ->
          Der.checkLengths(new In(SessionSetup.read(Reply.of(new In(message))).token()));
    }
    if (header.messageId() == Header.UNSOLICITED) {
      return message -> {
        BreakMessages.read(Reply.of(new In(message)).body(), client);
        client.events.clear();
      };
    }
    Request<?> asked =
        request != null
            ? request
            : header.command() == Command.IOCTL.code
                ? SessionMessages.referral(0, "")
                : SessionMessages.connect("host", "share");
    return message -> {
      for (ByteBuffer buffer : asked.buffers) {
        buffer.clear();
      }
      if (asked.decode(Reply.of(new In(message))) instanceof List<?> list) {
        for (Object item : list) {
          assertThat(item instanceof DirEntry entry ? entry.name() : "change")
              .doesNotContain("/", "\0");
        }
      }
    };
  }
}
