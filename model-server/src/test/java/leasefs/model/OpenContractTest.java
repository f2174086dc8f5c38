package leasefs.model;

import static leasefs.redirector.wire.HandleId.PREVIOUS;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import leasefs.fixtures.Eventually;
import leasefs.redirector.Dialect;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.Create.Access;
import leasefs.redirector.wire.Create.Disposition;
import leasefs.redirector.wire.Create.Sharing;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class OpenContractTest extends Contract {
  private static final int READ_ONLY = 1;

  @ParameterizedTest
  @EnumSource(Dialect.class)
  void everyDialectReadsAndWrites(Dialect dialect) {
    RawClient client = connect(dialect);
    assertThat(client.connection.info().leasing()).isEqualTo(dialect != Dialect.SMB_2_0_2);
    assertThat(client.connection.info().directoryLeasing()).isFalse();
    HandleId handle = client.handle(writer("f"));
    client.write(handle, 7, "s");
    assertThat(client.read(handle, 0, 100)).isEqualTo("contents");
  }

  @ParameterizedTest
  @CsvSource({
    "OPEN, OBJECT_NAME_NOT_FOUND, SUCCESS, 7",
    "CREATE, SUCCESS, OBJECT_NAME_COLLISION, 7",
    "OPEN_IF, SUCCESS, SUCCESS, 7",
    "OVERWRITE, OBJECT_NAME_NOT_FOUND, SUCCESS, 0",
    "OVERWRITE_IF, SUCCESS, SUCCESS, 0"
  })
  void theDispositionDecides(Disposition how, String ifMissing, String ifPresent, long sizeAfter) {
    assertThat(a.status(writer("new").disposition(how))).isEqualTo(ifMissing);
    assertThat(a.status(writer("f").disposition(how))).isEqualTo(ifPresent);
    assertThat(stat("f").size()).isEqualTo(sizeAfter);
  }

  @Test
  void anOpenTellsWhetherItCreated() {
    Create create = writer("new").disposition(Disposition.OPEN_IF);
    assertThat(List.of(a.open(create).created(), a.open(create).created()))
        .containsExactly(true, false);
  }

  @Test
  void pathsIgnoreCaseAndKindsMustFit() {
    makeFolder("d");
    assertThat(
            List.of(
                lookUp("F"),
                lookUp("missing/x"),
                lookUp("f/x"),
                a.status(of("f", Access.READ).folder()),
                a.status(of("d", Access.READ).file()),
                a.status(writer("d").file().disposition(Disposition.CREATE)),
                a.status(of("f", Access.READ).folder().disposition(Disposition.CREATE)),
                a.status(writer("d").file().disposition(Disposition.OVERWRITE_IF))))
        .containsExactly(
            "SUCCESS",
            "OBJECT_PATH_NOT_FOUND",
            "OBJECT_PATH_NOT_FOUND",
            "NOT_A_DIRECTORY",
            "FILE_IS_A_DIRECTORY",
            "FILE_IS_A_DIRECTORY",
            "OBJECT_NAME_COLLISION",
            "FILE_IS_A_DIRECTORY");
  }

  @ParameterizedTest
  @CsvSource({
    "READ, READ_ONLY, READ, ALL, SUCCESS",
    "READ, READ_ONLY, WRITE, ALL, SHARING_VIOLATION",
    "WRITE, ALL, READ, READ_ONLY, SHARING_VIOLATION",
    "READ, NO_DELETE, DELETE, ALL, SHARING_VIOLATION",
    "DELETE, ALL, READ, NO_DELETE, SHARING_VIOLATION",
    "READ_WRITE, NONE, SET_ATTRIBUTES, NONE, SUCCESS",
    "READ_WRITE, NONE, WRITE_EA, ALL, SUCCESS",
    "ATTRIBUTES, NONE, READ_WRITE, NONE, SUCCESS"
  })
  void shareModesBindBothWays(
      Access first, Sharing firstShares, Access second, Sharing secondShares, String status) {
    a.open(of("f", first).sharing(firstShares));
    assertThat(b.status(of("f", second).sharing(secondShares))).isEqualTo(status);
  }

  @Test
  void aHandleDoesOnlyWhatItWasOpenedFor() {
    HandleId reader = a.handle(of("f", Access.READ));
    HandleId writer = a.handle(of("f", Access.WRITE));
    assertThat(
            List.of(
                a.status(RawClient.writing(reader, 0, "x")),
                a.status(Requests.setSize(reader, 0)),
                a.status(Requests.flush(reader)),
                a.status(settingTime(reader, PAST)),
                a.status(Requests.setAttribute(reader, "k", new byte[1])),
                a.status(Requests.setDeletePending(writer, true)),
                a.status(Requests.rename(reader, path("g"), false)),
                a.status(Requests.read(writer, 0, ByteBuffer.allocate(1)))))
        .containsOnly("ACCESS_DENIED");
  }

  @Test
  void aHandleIsNoGoodOnceClosedOrToAnotherSession() {
    HandleId handle = a.handle(writer("f"));
    assertThat(b.status(Requests.info(handle))).isEqualTo("FILE_CLOSED");
    a.close(handle);
    assertThat(a.status(Requests.info(handle))).isEqualTo("FILE_CLOSED");
  }

  @Test
  void theReadOnlyBitStopsNewWritersAndDeletesButNoOpenHandle() {
    HandleId handle = a.handle(writer("f"));
    a.ask(Requests.setBasic(handle, null, null, null, READ_ONLY));
    assertThat(stat("f").readOnly()).isTrue();
    assertThat(b.status(writer("f"))).isEqualTo("ACCESS_DENIED");
    assertThat(delete(b, "f")).isEqualTo("CANNOT_DELETE");
    assertThat(b.status(of("f", Access.DELETE).deleteOnClose())).isEqualTo("CANNOT_DELETE");
    assertThat(a.status(RawClient.writing(handle, 0, "x"))).isEqualTo("SUCCESS");
    assertThat(rename(b, "f", "g", false)).isEqualTo("SUCCESS");
    b.with(of("g", Access.SET_ATTRIBUTES), Requests.setBasic(PREVIOUS, null, null, null, 0));
    assertThat(b.status(writer("g"))).isEqualTo("SUCCESS");
  }

  @Test
  void aFailedCreateFailsItsWholeCompound() {
    assertThat(
            a.chain(
                Requests.create(writer("missing")),
                Requests.info(PREVIOUS),
                Requests.close(PREVIOUS)))
        .containsOnly("OBJECT_NAME_NOT_FOUND");
  }

  @Test
  void aCompoundGoesOnAfterAnyOtherFailure() {
    assertThat(
            a.chain(
                Requests.create(of("f", Access.READ)),
                Requests.setSize(PREVIOUS, 0),
                Requests.info(PREVIOUS),
                Requests.close(PREVIOUS)))
        .containsExactly("SUCCESS", "ACCESS_DENIED", "SUCCESS", "SUCCESS");
  }

  @Test
  void aPartInheritsTheHandleThatThePartBeforeNamed() {
    HandleId handle = a.handle(writer("f"));
    assertThat(
            a.chain(
                RawClient.writing(handle, 0, "x"),
                settingTime(PREVIOUS, PAST),
                Requests.flush(PREVIOUS)))
        .containsOnly("SUCCESS");
    assertThat(stat("f").modified()).isEqualTo(PAST);
  }

  @Test
  void creditsSufficeForManyLargeRequestsAtOnce() {
    int size = a.connection.info().maxWrite();
    assertThat(size).isEqualTo(1 << 20);
    HandleId handle = a.handle(writer("f"));
    List<Request<Integer>> writes = new ArrayList<>();
    for (int i = 0; i < 80; i++) {
      writes.add(a.start(Requests.write(handle, 0, ByteBuffer.allocate(size))));
    }
    assertThat(writes.stream().map(RawClient::result)).containsOnly(size);
  }

  @Test
  void aNewSessionEndsTheOneThatItNames() {
    a.open(writer("f").sharing(Sharing.NONE));
    assertThat(reconnect(a).status(writer("f"))).isEqualTo("SUCCESS");
    assertThat(a.status(writer("f"))).contains("USER_SESSION_DELETED");
  }

  @Test
  void aLostConnectionClosesItsHandles() {
    a.open(writer("f").deleteOnClose());
    a.connection.abort("cut");
    Eventually.until("f is gone", () -> lookUp("f").equals("OBJECT_NAME_NOT_FOUND"));
    assertThat(a.connection.isAlive()).isFalse();
  }
}
