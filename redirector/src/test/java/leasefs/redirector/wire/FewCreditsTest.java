package leasefs.redirector.wire;

import static leasefs.redirector.wire.HandleId.PREVIOUS;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Fault;
import leasefs.fixtures.Relay;
import leasefs.fixtures.Samba;
import leasefs.redirector.Protection;
import leasefs.redirector.Rights;
import leasefs.redirector.Trace;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class FewCreditsTest {
  @ParameterizedTest
  @ValueSource(ints = {2, 12})
  void parallelCompoundsFinishWithTheRightBytes(int credits) throws Exception {
    try (Samba samba = Samba.builder().global("smb2 max credits = " + credits).start();
        Client client = Client.to(samba).protection(Protection.SIGNED).open()) {
      assertThat(client.info().maxWrite()).isEqualTo(credits == 12 ? 256 * 1024 : 64 * 1024);
      byte[] bytes = Client.noise(client.info().maxWrite());
      HandleId root = client.folder("");
      for (int i = 0; i < 20; i++) {
        client.send(Requests.watch(root, false));
      }
      List<CompletableFuture<ByteBuffer>> results =
          IntStream.range(0, 64)
              .parallel()
              .mapToObj(i -> roundTrip(client, "f" + i, bytes))
              .toList();
      for (CompletableFuture<ByteBuffer> result : results) {
        assertThat(result.get(60, TimeUnit.SECONDS).array()).isEqualTo(bytes);
      }
      Request<FileInfo> close = Requests.close(PREVIOUS);
      client.connection.send(
          Requests.create(Create.of("missing", Create.Access.READ)),
          Requests.list(PREVIOUS, null, 1 << 20),
          Requests.list(PREVIOUS, null, 1 << 20),
          close);
      assertThat(Client.status(close)).isEqualTo(NtStatus.OBJECT_NAME_NOT_FOUND);
      assertThat(samba.handles()).hasSize(1);
    }
  }

  @Test
  void compoundsThatWaitForABreakLeaveRoomToAnswerIt() throws Exception {
    try (Samba samba = Samba.builder().global("smb2 max credits = 12").start();
        Client client = Client.to(samba).open()) {
      UUID key = UUID.randomUUID();
      HandleId held = client.open(Client.anyFile("f").lease(key, Rights.RWH, 0)).handle();
      byte[] bytes = Client.noise(client.info().maxWrite());
      List<Request<Integer>> reads = new ArrayList<>();
      for (int i = 0; i < 10; i++) {
        reads.add(Requests.read(PREVIOUS, 0, ByteBuffer.allocate(bytes.length)));
        client.connection.send(
            Requests.create(Client.anyFile("f")), reads.get(i), Requests.close(PREVIOUS));
      }
      client.nextEvent(LeaseBreak.class);
      client.ask(Requests.write(held, 0, ByteBuffer.wrap(bytes)));
      assertThat(reads).noneMatch(read -> read.reply().isDone());
      client.ask(Requests.ackLease(key, Rights.RH));
      for (Request<Integer> read : reads) {
        assertThat(Client.await(read)).isEqualTo(bytes.length);
      }
    }
  }

  @Test
  void acknowledgementsGoFirstAndBulkLastAndUnsentRequestsCanBeCancelled() throws Exception {
    try (Samba samba = Samba.builder().global("smb2 max credits = 12").start();
        Relay relay = Relay.to(samba);
        Client client = Client.to(samba).port(relay.port()).open()) {
      HandleId handle = client.file("f");
      List<String> sent = new CopyOnWriteArrayList<>();
      relay.inject(Fault.STALL);
      for (int i = 0; i < 11; i++) {
        client.send(Requests.echo());
      }
      Eventually.until("the credits are spent", () -> client.connection.requests() == 13);
      client.trace.add(
          (source, line) -> {
            if (source == Trace.Source.SENT) {
              sent.add(line.split(" ", 2)[0]);
            }
          });
      Request<?> bulk = client.send(Requests.write(handle, 0, ByteBuffer.allocate(1 << 16)));
      client.send(Requests.setSize(handle, 1));
      Request<?> unsent = client.send(Requests.flush(handle));
      client.send(Requests.info(handle));
      client.send(Requests.ackOplock(handle, Rights.NONE));
      client.connection.cancel(unsent);
      assertThat(Client.status(unsent)).isEqualTo(NtStatus.CANCELLED);
      Eventually.passes(() -> assertThat(sent).containsExactly("acknowledge"));
      relay.restore();
      Client.await(bulk);
      assertThat(sent).containsExactly("acknowledge", "resize", "stat", "write");
    }
  }

  @Test
  void cancellingALaterPartOfASplitChainStillClosesItsHandle() throws Exception {
    try (Samba samba = Samba.builder().global("smb2 max credits = 2").start();
        Relay relay = Relay.to(samba);
        Client client = Client.to(samba).port(relay.port()).open()) {
      relay.inject(Fault.STALL);
      Request<Opened> create = Requests.create(Client.anyFile("f"));
      Request<?> lock = Requests.lock(PREVIOUS, List.of(new LockRange(0, 1, true)), true);
      client.connection.send(create, Requests.info(PREVIOUS), lock, Requests.close(PREVIOUS));
      Eventually.until("the create is sent", () -> client.connection.requests() == 2);
      client.connection.cancel(lock);
      relay.restore();
      assertThat(Client.await(create).created()).isTrue();
      assertThat(Client.status(lock)).isEqualTo(NtStatus.CANCELLED);
      client.ask(Requests.echo());
      Eventually.passes(() -> assertThat(samba.handles()).isEmpty());
    }
  }

  /** Writes a file and, from the reader's callback, reads it back. */
  private static CompletableFuture<ByteBuffer> roundTrip(Client client, String name, byte[] bytes) {
    Request<FileInfo> written = Requests.close(PREVIOUS);
    ByteBuffer back = ByteBuffer.allocate(bytes.length);
    CompletableFuture<ByteBuffer> result =
        written
            .reply()
            .thenCompose(
                info -> {
                  Request<FileInfo> read = Requests.close(PREVIOUS);
                  client.connection.send(
                      Requests.create(Client.anyFile(name)),
                      Requests.read(PREVIOUS, 0, back),
                      read);
                  return read.reply().thenApply(unused -> back);
                });
    client.connection.send(
        Requests.create(Client.anyFile(name)),
        Requests.write(PREVIOUS, 0, ByteBuffer.wrap(bytes)),
        Requests.setBasic(PREVIOUS, null, null, 1L, null),
        written);
    return result;
  }
}
