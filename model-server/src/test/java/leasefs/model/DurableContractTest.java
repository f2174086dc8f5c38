package leasefs.model;

import static leasefs.redirector.wire.HandleId.PREVIOUS;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.UUID;
import leasefs.fixtures.Samba;
import leasefs.redirector.Dialect;
import leasefs.redirector.Rights;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.Create.Access;
import leasefs.redirector.wire.Create.Sharing;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.LockRange;
import leasefs.redirector.wire.Opened;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DurableContractTest extends Contract {
  private final UUID guid = UUID.randomUUID();

  @Override
  String kind() {
    return "durable";
  }

  /** With POSIX locks, Samba 4.17 crashes in the reconnect of a handle that holds one. */
  @Override
  Samba.Builder samba() {
    return Samba.builder().share("posix locking = no");
  }

  @ParameterizedTest
  @CsvSource({"RWH, true", "RH, true", "RW, false"})
  void onlyHandleCachingMakesAnOpenDurable(String rights, boolean durable) {
    assertThat(a.open(leased("f", rights(rights)).durable(guid)).durable()).isEqualTo(durable);
  }

  @ParameterizedTest
  @CsvSource({"SMB_2_1, true", "SMB_3_1_1, true", "SMB_3_1_1, false"})
  void aReconnectBringsBackCachingAndLocks(Dialect dialect, boolean lease) {
    RawClient client = connect(dialect);
    Create create = lease ? leased("f", Rights.RWH) : writer("f").oplock(Rights.RWH);
    Opened old = client.open(create.durable(guid));
    client.write(old.handle(), 0, "C");
    client.ask(locking(old.handle(), 0, 1, true));
    client.connection.abort("cut");
    RawClient again = reconnect(client);
    Opened back = again.open(create.reconnect(old.handle(), guid));
    assertThat(List.of(back.rights(), back.epoch())).containsExactly(Rights.RWH, old.epoch());
    assertThat(again.read(back.handle(), 0, 7)).isEqualTo("Content");
    assertThat(again.status(Requests.unlock(back.handle(), List.of(new LockRange(0, 1, true)))))
        .isEqualTo("SUCCESS");
  }

  @ParameterizedTest
  @CsvSource({
    "RWH, stat, SUCCESS",
    "RWH, open, OBJECT_NAME_NOT_FOUND",
    "RH, open, OBJECT_NAME_NOT_FOUND",
    "RH, exclusive open, OBJECT_NAME_NOT_FOUND",
    "RWH, held stat, OBJECT_NAME_NOT_FOUND",
    "RWH, set time, OBJECT_NAME_NOT_FOUND",
    "RWH, local write, OBJECT_NAME_NOT_FOUND",
    "RWH, local delete, OBJECT_NAME_NOT_FOUND",
    "RWH, crash, OBJECT_NAME_NOT_FOUND"
  })
  void whatHappensMeanwhileDecidesAReconnect(String held, String meanwhile, String status) {
    Create create = leased("f", rights(held));
    HandleId old = a.handle(create.durable(guid));
    a.connection.abort("cut");
    RawClient again = reconnect(a);
    switch (meanwhile) {
      case "stat" -> assertThat(lookUp("f")).isEqualTo("SUCCESS");
      case "open" -> assertThat(b.status(of("f", Access.READ))).isEqualTo("SUCCESS");
      case "exclusive open" ->
          assertThat(b.status(writer("f").sharing(Sharing.NONE))).isEqualTo("SUCCESS");
      case "held stat" -> b.open(of("f", Access.ATTRIBUTES));
      case "set time" -> b.with(of("f", Access.SET_ATTRIBUTES), settingTime(PREVIOUS, PAST));
      case "local write" -> server.write(path("f"), "longer content");
      case "local delete" -> server.delete(path("f"));
      default -> {
        server.crash();
        again = reconnect(again);
      }
    }
    assertThat(again.status(Requests.create(create.reconnect(old, guid)))).isEqualTo(status);
  }

  @Test
  void noReconnectSucceedsBesideAnotherClientsOpen() {
    b.open(leased("f", Rights.R));
    Create create = leased("f", Rights.RH);
    Opened opened = a.open(create.durable(guid));
    assertThat(opened.durable()).isTrue();
    HandleId old = opened.handle();
    assertThat(reconnect(a).status(create.reconnect(old, guid))).isEqualTo("OBJECT_NAME_NOT_FOUND");
  }

  @Test
  void aReconnectMustNameTheOpenAsItWas() {
    Create create = leased("f", Rights.RWH);
    HandleId old = a.handle(create.durable(guid));
    make("g");
    RawClient again = reconnect(a);
    assertThat(
            List.of(
                again.status(create.reconnect(old, UUID.randomUUID())),
                again.status(writer("f").lease(OTHER_KEY, Rights.RWH, 0).reconnect(old, guid)),
                b.status(create.reconnect(old, guid)),
                again.status(leased("g", Rights.RWH).reconnect(old, guid)),
                again.status(create.reconnect(old, guid))))
        .containsExactly(
            "OBJECT_NAME_NOT_FOUND",
            "OBJECT_NAME_NOT_FOUND",
            "OBJECT_NAME_NOT_FOUND",
            "INVALID_PARAMETER",
            "SUCCESS");
  }

  @Test
  void anOpenThatIsStillConnectedIsNotGivenAway() {
    Create create = leased("f", Rights.RWH);
    HandleId old = a.handle(create.durable(guid));
    RawClient second = connect(Dialect.SMB_3_1_1, a.connection.clientGuid(), 0);
    assertThat(second.status(create.reconnect(old, guid))).isEqualTo("OBJECT_NAME_NOT_FOUND");
  }

  @Test
  void aBreakThatTheLossLeavesUnansweredEndsTheOpen() {
    Create create = leased("f", Rights.RWH);
    HandleId old = a.handle(create.durable(guid));
    Request<Opened> other = b.start(Requests.create(writer("f")));
    assertThat(a.nextBreak().needsAck()).isTrue();
    a.connection.abort("cut");
    assertThat(RawClient.outcome(other)).isEqualTo("SUCCESS");
    assertThat(reconnect(a).status(create.reconnect(old, guid))).isEqualTo("OBJECT_NAME_NOT_FOUND");
  }

  @Test
  void aBreakThatNobodyWaitsForIsStillInProgressAfterAReconnect() {
    Create create = leased("f", Rights.RH);
    HandleId old = a.handle(create.durable(guid));
    b.with(writer("f"), RawClient.writing(PREVIOUS, 0, "x"));
    assertThat(a.nextBreak().to()).isEqualTo(Rights.NONE);
    a.connection.abort("cut");
    RawClient again = reconnect(a);
    Opened back = again.open(create.reconnect(old, guid));
    assertThat(List.of(back.rights(), back.breaking(), again.open(create).breaking()))
        .containsExactly(Rights.RH, false, true);
  }

  @Test
  void anOrderlyEndKeepsNothing() {
    Create create = leased("f", Rights.RWH);
    HandleId old = a.handle(create.durable(guid));
    a.connection.close();
    assertThat(reconnect(a).status(create.reconnect(old, guid))).isEqualTo("OBJECT_NAME_NOT_FOUND");
  }

  @Test
  void anOpenThatDeletesOnCloseIsNotKept() {
    a.open(leased("f", Rights.RWH).deleteOnClose().durable(guid));
    assertThat(reconnect(a).status(of("f", Access.ATTRIBUTES))).isEqualTo("OBJECT_NAME_NOT_FOUND");
  }
}
