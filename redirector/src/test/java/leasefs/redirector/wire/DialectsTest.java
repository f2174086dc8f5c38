package leasefs.redirector.wire;

import static leasefs.redirector.wire.HandleId.PREVIOUS;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.util.UUID;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import leasefs.fixtures.Fault;
import leasefs.fixtures.Relay;
import leasefs.fixtures.Samba;
import leasefs.redirector.ConnectOptions;
import leasefs.redirector.Dialect;
import leasefs.redirector.Protection;
import leasefs.redirector.Rights;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

class DialectsTest {
  private static Samba samba;

  @BeforeAll
  static void start() {
    samba = Samba.start();
  }

  @AfterAll
  static void stop() {
    samba.close();
  }

  static Stream<Object[]> modes() {
    return Stream.of(Dialect.values())
        .flatMap(d -> Stream.of(Protection.values()).map(p -> new Object[] {d, p}))
        .filter(m -> m[1] != Protection.ENCRYPTED || Dialect.SMB_2_1.compareTo((Dialect) m[0]) < 0);
  }

  @ParameterizedTest
  @MethodSource("modes")
  void carriesTheLargestCompoundsBothWays(Dialect dialect, Protection protection) throws Exception {
    try (Client client = Client.to(samba).dialects(dialect).protection(protection).open()) {
      assertThat(client.info().dialect()).isEqualTo(dialect);
      assertThat(client.info().protection()).isEqualTo(protection);
      assertThat(client.info().maxRead())
          .isEqualTo(dialect == Dialect.SMB_2_0_2 ? 1 << 16 : 1 << 20);
      String name = dialect + "-" + protection;
      byte[] bytes = Client.noise(client.info().maxWrite() - 3);
      ByteBuffer head = ByteBuffer.allocateDirect(1001).put(0, bytes, 0, 1001);
      Request<Integer> write =
          Requests.write(PREVIOUS, 0, head, ByteBuffer.wrap(bytes, 1001, bytes.length - 1001));
      Request<Boolean> flush = Requests.flush(PREVIOUS);
      Request<Opened> create = Requests.create(Client.anyFile(name));
      client.connection.send(
          create, write, Requests.setBasic(PREVIOUS, null, null, 1_000_000_000L, null), flush);
      assertThat(Client.await(write)).isEqualTo(bytes.length);
      assertThat(Client.await(flush)).isTrue();
      assertThat(samba.folder().resolve(name)).hasBinaryContent(bytes);

      ByteBuffer first = ByteBuffer.allocateDirect(70);
      ByteBuffer second = ByteBuffer.allocateDirect(client.info().maxRead() - 70);
      HandleId handle = Client.await(create).handle();
      assertThat(client.ask(Requests.read(handle, 0, first, second))).isEqualTo(bytes.length);
      assertThat(first).isEqualTo(ByteBuffer.wrap(bytes, 0, 70));
      assertThat(second.limit(bytes.length - 70))
          .isEqualTo(ByteBuffer.wrap(bytes, 70, bytes.length - 70));

      ByteBuffer whole = ByteBuffer.allocate(bytes.length);
      Request<FileInfo> close = Requests.close(PREVIOUS);
      client.connection.send(
          Requests.create(Client.anyFile(name)), Requests.read(PREVIOUS, 0, whole), close);
      assertThat(Client.await(close).size()).isEqualTo(bytes.length);
      assertThat(whole.array()).isEqualTo(bytes);
    }
  }

  @ParameterizedTest
  @MethodSource("modes")
  void breaksAnOplockAndGoesOnAfterTheAcknowledgement(Dialect dialect, Protection protection)
      throws Exception {
    try (Client holder = Client.to(samba).dialects(dialect).protection(protection).open();
        Client other = Client.to(samba).open()) {
      Create create = Client.anyFile("oplock-" + dialect + protection);
      Opened held = holder.open(create.oplock(Rights.RWH));
      assertThat(held.rights()).isEqualTo(Rights.RWH);
      assertThat(held.leased()).isFalse();
      Request<Opened> waiting = other.send(Requests.create(create));
      assertThat(holder.nextEvent(Client.OplockBreak.class))
          .isEqualTo(new Client.OplockBreak(held.handle(), Rights.R));
      assertThat(waiting.reply()).isNotDone();
      holder.ask(Requests.ackOplock(held.handle(), Rights.R));
      assertThat(Client.await(waiting).created()).isFalse();
    }
  }

  @ParameterizedTest
  @MethodSource("modes")
  void breaksALeaseWhereTheDialectHasThem(Dialect dialect, Protection protection) throws Exception {
    try (Client holder = Client.to(samba).dialects(dialect).protection(protection).open();
        Client other = Client.to(samba).open()) {
      UUID key = UUID.randomUUID();
      Create create = Client.anyFile("lease-" + dialect + protection);
      Opened held = holder.open(create.lease(key, Rights.RWH, 5));
      boolean leasing = dialect != Dialect.SMB_2_0_2;
      assertThat(holder.info().leasing()).isEqualTo(leasing);
      assertThat(held.leased()).isEqualTo(leasing);
      assertThat(held.rights()).isEqualTo(leasing ? Rights.RWH : Rights.NONE);
      if (leasing) {
        boolean epochs = dialect != Dialect.SMB_2_1;
        assertThat(held.epoch()).isEqualTo(epochs ? 6 : 0);
        Request<Opened> waiting = other.send(Requests.create(create));
        assertThat(holder.nextEvent(LeaseBreak.class))
            .isEqualTo(new LeaseBreak(key, Rights.RWH, Rights.RH, epochs ? 7 : 0, true));
        assertThat(holder.open(create.lease(key, Rights.RWH, 6)).breaking()).isTrue();
        holder.ask(Requests.ackLease(key, Rights.RH));
        Client.await(waiting);
      }
    }
  }

  @ParameterizedTest
  @MethodSource("modes")
  void cancelsAWatchBeforeAndAfterItsInterimReply(Dialect dialect, Protection protection)
      throws Exception {
    String name = "watched-" + dialect + protection;
    Files.createDirectory(samba.folder().resolve(name));
    try (Client client = Client.to(samba).dialects(dialect).protection(protection).open()) {
      HandleId folder = client.folder(name);
      Request<?> early = client.send(Requests.watch(folder, false));
      client.connection.cancel(early);
      assertThat(Client.status(early)).isEqualTo(NtStatus.CANCELLED);

      CountDownLatch parked = new CountDownLatch(1);
      client.trace.add(
          (source, line) -> {
            if (line.endsWith("waits")) {
              parked.countDown();
            }
          });
      Request<?> late = client.send(Requests.watch(folder, false));
      assertThat(parked.await(30, TimeUnit.SECONDS)).isTrue();
      client.connection.cancel(late);
      client.connection.cancel(late);
      assertThat(Client.status(late)).isEqualTo(NtStatus.CANCELLED);
      assertThat(client.ask(Requests.echo())).isTrue();
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"SMB_2_1", "SMB_3_0", "SMB_3_1_1"})
  void reclaimsADurableHandleAfterAHalfOpenLink(Dialect dialect) throws Exception {
    UUID client = UUID.randomUUID();
    UUID guid = UUID.randomUUID();
    Create create = Client.anyFile("durable-" + dialect).lease(UUID.randomUUID(), Rights.RWH, 0);
    try (Relay relay = Relay.to(samba)) {
      ConnectOptions options = Client.to(samba).port(relay.port()).dialects(dialect).build();
      Client first = new Client(options, client, 0);
      Opened held = first.open(create.durable(guid));
      assertThat(held.durable()).isTrue();
      relay.inject(Fault.HALF_OPEN);
      first.connection.abort("test");
      try (Client second = new Client(options, client, first.info().sessionId())) {
        Opened again = second.open(create.reconnect(held.handle(), guid));
        assertThat(again.rights()).isEqualTo(Rights.RWH);
        assertThat(again.handle().persistent()).isEqualTo(held.handle().persistent());
        assertThat(second.ask(Requests.write(again.handle(), 0, ByteBuffer.allocate(3))))
            .isEqualTo(3);
      }
    }
  }

  @Test
  void picksTheBetterOfTwoDialects() throws Exception {
    try (Client client = Client.to(samba).dialects(Dialect.SMB_3_0, Dialect.SMB_3_1_1).open()) {
      assertThat(client.info().dialect()).isEqualTo(Dialect.SMB_3_1_1);
    }
  }
}
