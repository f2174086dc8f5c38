package leasefs.model;

import static leasefs.redirector.wire.HandleId.PREVIOUS;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import leasefs.redirector.Dialect;
import leasefs.redirector.Rights;
import leasefs.redirector.wire.Create.Access;
import leasefs.redirector.wire.Create.Disposition;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.LeaseBreak;
import leasefs.redirector.wire.Opened;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class LeaseContractTest extends Contract {
  @ParameterizedTest
  @CsvSource({
    "nothing, RWH, RWH",
    "nothing, RW, RW",
    "nothing, H, none",
    "attributes, RWH, R",
    "reader, RWH, R",
    "lease, RWH, RH",
    "oplock, RWH, R",
    "lock, RWH, H"
  })
  void aGrantDependsOnWhatOthersHold(String other, String wanted, String granted) {
    switch (other) {
      case "attributes" -> b.open(of("f", Access.ATTRIBUTES));
      case "reader" -> b.open(of("f", Access.READ));
      case "lease" -> b.open(leased("f", Rights.R));
      case "oplock" -> b.open(writer("f").oplock(Rights.R));
      case "lock" -> b.ask(locking(b.handle(leased("f", Rights.R)), 0, 1, false));
      default -> {}
    }
    assertThat(a.open(leased("f", rights(wanted))).rights()).hasToString(granted);
  }

  @Test
  void anOpenForAttributesIsGrantedAnyLeaseAndBreaksNone() {
    b.open(leased("f", Rights.RWH));
    assertThat(a.open(of("f", Access.ATTRIBUTES).lease(KEY, Rights.RWH, 0)).rights())
        .isEqualTo(Rights.RWH);
    assertThat(b.breaks()).isEmpty();
  }

  @Test
  void aFolderGetsNoLease() {
    assertThat(a.open(of("", Access.READ).lease(KEY, Rights.RH, 0)).rights().isNone()).isTrue();
  }

  @Test
  void theHoldersOwnWorkKeepsItsLease() {
    HandleId handle = a.handle(leased("f", Rights.RH));
    a.write(handle, 0, "x");
    a.ask(locking(handle, 0, 1, true));
    a.ask(Requests.setSize(handle, 1));
    assertThat(a.open(leased("f", Rights.RH)).rights()).isEqualTo(Rights.RH);
    assertThat(a.breaks()).isEmpty();
  }

  @Test
  void theHoldersOpenWithoutTheKeyBreaksWriteCaching() {
    a.open(leased("f", Rights.RWH));
    Request<Opened> open = a.start(Requests.create(writer("f")));
    LeaseBreak broken = a.nextBreak();
    assertThat(broken.to()).isEqualTo(Rights.RH);
    a.acknowledge(broken);
    assertThat(RawClient.outcome(open)).isEqualTo("SUCCESS");
  }

  @Test
  void reopeningUpgradesAllOrNothingAndNeverDowngrades() {
    HandleId other = b.handle(leased("f", Rights.R));
    assertThat(grant(Rights.R)).isEqualTo("R 1");
    assertThat(grant(Rights.RWH)).isEqualTo("R 1");
    assertThat(grant(Rights.RH)).isEqualTo("RH 2");
    b.close(other);
    assertThat(grant(Rights.RW)).isEqualTo("RH 2");
    assertThat(grant(Rights.RWH)).isEqualTo("RWH 3");
    assertThat(grant(Rights.R)).isEqualTo("RWH 3");
  }

  @ParameterizedTest
  @CsvSource({"SMB_2_1, 0, 0", "SMB_3_0, 8, 9"})
  void onlyVersionTwoCountsEpochs(Dialect dialect, int granted, int broken) {
    RawClient holder = connect(dialect);
    assertThat(holder.open(writer("f").lease(KEY, Rights.R, 7)).epoch()).isEqualTo(granted);
    b.with(writer("f"), RawClient.writing(PREVIOUS, 0, "x"));
    assertThat(holder.nextBreak())
        .isEqualTo(new LeaseBreak(KEY, Rights.R, Rights.NONE, broken, false));
  }

  @Test
  void aKeyServesOneName() {
    a.open(leased("f", Rights.RH));
    make("g");
    b.with(writer("f"), Requests.link(PREVIOUS, path("link")));
    assertThat(
            List.of(
                a.status(leased("g", Rights.RH)),
                a.status(leased("link", Rights.RH)),
                a.status(leased("missing", Rights.RH)),
                a.status(leased("new", Rights.RH).disposition(Disposition.CREATE))))
        .containsOnly("INVALID_PARAMETER");
  }

  @Test
  void aKeyFollowsARename() {
    a.open(leased("f", Rights.RH));
    assertThat(rename(b, "f", "g", false)).isEqualTo("SUCCESS");
    assertThat(a.status(leased("g", Rights.RH))).isEqualTo("SUCCESS");
    make("f");
    assertThat(a.status(leased("f", Rights.RH))).isEqualTo("INVALID_PARAMETER");
  }

  @Test
  void aKeyIsRefusedForTheFileThatReplacedItsOwn() {
    a.open(leased("f", Rights.RH));
    server.write(path("g"), "new");
    server.rename(path("g"), path("f"));
    assertThat(a.status(leased("f", Rights.RH))).isEqualTo("INVALID_PARAMETER");
  }

  @Test
  void aKeyIsRefusedOnceItsFileHasNoName() {
    a.open(leased("f", Rights.RH));
    server.delete(path("f"));
    assertThat(a.status(leased("f", Rights.RH))).isEqualTo("INVALID_PARAMETER");
  }

  @Test
  void anOpenUnderTheKeyTellsOfABreakInProgress() {
    a.open(leased("f", Rights.RWH));
    Request<Opened> other = b.start(Requests.create(writer("f")));
    LeaseBreak broken = a.nextBreak();
    assertThat(broken).isEqualTo(new LeaseBreak(KEY, Rights.RWH, Rights.RH, 2, true));
    Opened again = a.open(leased("f", Rights.RWH));
    assertThat(List.of(again.breaking(), again.rights(), again.epoch()))
        .containsExactly(true, Rights.RWH, 2);
    a.close(again.handle());
    assertThat(b.waits(other)).isTrue();
    a.acknowledge(broken);
    assertThat(RawClient.outcome(other)).isEqualTo("SUCCESS");
  }

  @Test
  void anAcknowledgementIsRefusedWhenWrongOrLate() {
    HandleId held = a.handle(leased("f", Rights.RWH));
    Request<Opened> other = b.start(Requests.create(writer("f")));
    assertThat(a.nextBreak().needsAck()).isTrue();
    assertThat(a.status(Requests.ackLease(KEY, Rights.RWH))).isEqualTo("REQUEST_NOT_ACCEPTED");
    assertThat(b.waits(other)).isTrue();
    assertThat(a.status(Requests.ackLease(KEY, Rights.R))).isEqualTo("SUCCESS");
    assertThat(a.status(Requests.ackLease(KEY, Rights.R))).isEqualTo("UNSUCCESSFUL");
    a.close(held);
    assertThat(a.status(Requests.ackLease(KEY, Rights.R))).isEqualTo("OBJECT_NAME_NOT_FOUND");
  }

  @Test
  void theLastCloseAnswersABreak() {
    HandleId held = a.handle(leased("f", Rights.RWH));
    Request<Opened> other = b.start(Requests.create(leased("f", Rights.RWH)));
    assertThat(a.nextBreak().needsAck()).isTrue();
    a.close(held);
    assertThat(RawClient.result(other).rights()).isEqualTo(Rights.RWH);
  }

  @Test
  void anOpenThatWaitsForABreakCanBeCancelled() {
    a.open(leased("f", Rights.RWH));
    Request<Opened> other = b.start(Requests.create(writer("f")));
    assertThat(a.nextBreak().needsAck()).isTrue();
    b.connection.cancel(other);
    assertThat(RawClient.outcome(other)).isEqualTo("CANCELLED");
  }

  @Test
  void aBreakThatGrowsMeanwhileGoesOnInStepsUnderOneEpoch() {
    a.open(leased("f", Rights.RWH));
    Request<Opened> reader = b.start(Requests.create(of("f", Access.READ)));
    LeaseBreak first = a.nextBreak();
    Request<Opened> overwriter =
        b.start(Requests.create(writer("f").disposition(Disposition.OVERWRITE)));
    assertThat(b.waits(overwriter)).isTrue();
    assertThat(a.breaks()).isEmpty();
    a.acknowledge(first);
    LeaseBreak second = a.nextBreak();
    assertThat(second).isEqualTo(new LeaseBreak(KEY, Rights.RH, Rights.R, 2, true));
    assertThat(b.waits(reader)).isTrue();
    a.acknowledge(second);
    assertThat(a.nextBreak()).isEqualTo(new LeaseBreak(KEY, Rights.R, Rights.NONE, 2, false));
    assertThat(RawClient.outcome(overwriter)).isEqualTo("SUCCESS");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aBreakGoesToTheClientsOldestConnection(boolean itsSessionEnded) {
    RawClient newer =
        itsSessionEnded ? reconnect(a) : connect(Dialect.SMB_3_1_1, a.connection.clientGuid(), 0);
    newer.open(leased("f", Rights.RWH));
    Request<Opened> other = b.start(Requests.create(writer("f")));
    newer.acknowledge(a.nextBreak());
    assertThat(RawClient.outcome(other)).isEqualTo("SUCCESS");
    assertThat(newer.breaks()).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({"RWH, OPEN, R", "RW, OPEN, R", "RWH, OVERWRITE, none"})
  void anOpenWaitsForTheBreakOfAnOplock(String held, Disposition disposition, String left) {
    Opened opened = a.open(writer("f").oplock(rights(held)));
    assertThat(opened.rights()).hasToString(held);
    Request<Opened> other =
        b.start(Requests.create(writer("f").disposition(disposition).oplock(Rights.RWH)));
    assertThat(a.nextBreak().to()).hasToString(left);
    assertThat(b.waits(other)).isTrue();
    a.ask(Requests.ackOplock(opened.handle(), rights(left)));
    assertThat(RawClient.result(other).rights()).isEqualTo(Rights.R);
    assertThat(a.status(Requests.ackOplock(opened.handle(), Rights.NONE)))
        .isEqualTo("INVALID_OPLOCK_PROTOCOL");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theHoldersOwnWriteOrLockBreaksLevelTwo(boolean lock) {
    HandleId handle = a.handle(writer("f").oplock(Rights.R));
    Request<?> request = lock ? locking(handle, 0, 1, true) : RawClient.writing(handle, 0, "x");
    a.ask(request);
    assertThat(a.nextBreak().to()).isEqualTo(Rights.NONE);
  }

  @Test
  void noOplockIsGrantedBesideHandleCaching() {
    b.open(leased("f", Rights.RH));
    assertThat(a.open(writer("f").oplock(Rights.RWH)).rights()).isEqualTo(Rights.NONE);
  }

  private String grant(Rights wanted) {
    Opened opened = a.open(leased("f", wanted));
    return opened.rights() + " " + opened.epoch();
  }
}
