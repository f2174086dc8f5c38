package leasefs.model;

import static leasefs.redirector.wire.HandleId.PREVIOUS;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.UUID;
import leasefs.fixtures.Unchecked;
import leasefs.redirector.Rights;
import leasefs.redirector.wire.Change;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.Create.Access;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.Opened;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The side of the switches that Samba does not show. No real server has confirmed these. */
class SpecificationTest extends Scene {
  private final UUID guid = UUID.randomUUID();
  private Subject.Model model;

  @BeforeEach
  void startByTheSpecification() {
    start(ServerProfile.SPECIFICATION);
  }

  @AfterEach
  void stop() {
    Unchecked.run(model.listener()::close);
  }

  @Test
  void whatIsSwitchedOffIsNotGranted() {
    restart(
        ServerProfile.SPECIFICATION.without(
            ServerSwitch.LEASES, ServerSwitch.DURABLE_HANDLES, ServerSwitch.NOTIFICATIONS));
    assertThat(a.connection.info().leasing()).isFalse();
    Opened opened = a.open(writer("f").oplock(Rights.RWH).durable(guid));
    assertThat(List.of(opened.rights(), opened.durable())).containsExactly(Rights.RWH, false);
    assertThat(a.statusWith(of("", Access.READ), Requests.watch(PREVIOUS, true)))
        .isEqualTo("NOT_SUPPORTED");
    restart(ServerProfile.SPECIFICATION.without(ServerSwitch.OPLOCKS));
    assertThat(a.open(writer("f").oplock(Rights.RWH)).rights()).isEqualTo(Rights.NONE);
  }

  @Test
  void aSessionHoldsOnlySoManyHandles() {
    restart(ServerProfile.SPECIFICATION.withLimits(1, 16, 1 << 16));
    HandleId only = a.handle(writer("f"));
    assertThat(a.status(writer("f"))).isEqualTo("INSUFFICIENT_RESOURCES");
    assertThat(b.status(writer("f"))).isEqualTo("SUCCESS");
    a.close(only);
    assertThat(a.status(writer("f"))).isEqualTo("SUCCESS");
  }

  @Test
  void anyFailureFailsTheRestOfACompound() {
    Request<Opened> open = Requests.create(of("f", Access.READ));
    assertThat(a.chain(open, Requests.setSize(PREVIOUS, 0), Requests.info(PREVIOUS)))
        .containsExactly("SUCCESS", "ACCESS_DENIED", "ACCESS_DENIED");
  }

  @Test
  void aWriteMovesTheTimeAtOnceUnlessItsHandleHasSetOne() {
    HandleId setter = a.handle(writer("f"));
    a.ask(settingTime(setter, PAST));
    a.write(setter, 0, "x");
    assertThat(stat("f").modified()).isEqualTo(PAST).isLessThan(stat("f").changed());
    b.write(b.handle(writer("f")), 0, "y");
    assertThat(stat("f").modified()).isGreaterThan(PAST);
  }

  @Test
  void anyClientsOpenStopsARenameOverItOrAboveIt() {
    makeFolder("d");
    make("d/x");
    a.open(writer("d/x"));
    assertThat(List.of(rename(b, "f", "d/x", true), rename(b, "d", "e", false)))
        .containsOnly("ACCESS_DENIED");
  }

  @Test
  void aDeleteFollowsItsFile() {
    HandleId held = a.handle(writer("f").deleteOnClose());
    server.rename(path("f"), path("old"));
    server.write(path("f"), "new");
    a.close(held);
    assertThat(List.of(lookUp("f"), lookUp("old")))
        .containsExactly("SUCCESS", "OBJECT_NAME_NOT_FOUND");
  }

  @ParameterizedTest
  @CsvSource({"ATTRIBUTES, RWH", "READ, RH"})
  void anOpenWithoutALeaseCostsOthersOnlyWriteCaching(Access access, String granted) {
    b.open(of("f", access));
    assertThat(a.open(leased("f", Rights.RWH)).rights()).hasToString(granted);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void zeroingAndLocalWritesBreakReadCaching(boolean local) {
    a.open(leased("f", Rights.R));
    if (local) {
      server.write(path("f"), "x");
    } else {
      b.with(writer("f"), Requests.zero(PREVIOUS, 0, 1));
    }
    assertThat(a.nextBreak().to()).isEqualTo(Rights.NONE);
  }

  @Test
  void aDisconnectedOpenOutlastsAnOpenThatBreaksNothing() {
    Create create = leased("f", Rights.RH);
    HandleId old = a.handle(create.durable(guid));
    RawClient again = reconnect(a);
    b.open(of("f", Access.READ));
    assertThat(again.open(create.reconnect(old, guid)).rights()).isEqualTo(Rights.RH);
  }

  @Test
  void aWriteEndsADisconnectedOpen() {
    Create create = leased("f", Rights.RH);
    HandleId old = a.handle(create.durable(guid));
    RawClient again = reconnect(a);
    b.with(writer("f"), RawClient.writing(PREVIOUS, 0, "x"));
    assertThat(again.status(create.reconnect(old, guid))).isEqualTo("OBJECT_NAME_NOT_FOUND");
  }

  @Test
  void aRecursiveWatchHearsLocalWritesAtAnyDepth() {
    makeFolder("d");
    make("d/x");
    Request<List<Change>> watch = a.start(Requests.watch(a.handle(of("", Access.READ)), true));
    assertThat(a.waits(watch)).isTrue();
    server.write(path("d/x"), "x");
    assertThat(RawClient.result(watch)).containsExactly(new Change(Change.Action.MODIFIED, "d/x"));
  }

  private void start(ServerProfile profile) {
    model = Subject.Model.start(profile);
    begin(model);
  }

  private void restart(ServerProfile profile) {
    stop();
    start(profile);
  }
}
