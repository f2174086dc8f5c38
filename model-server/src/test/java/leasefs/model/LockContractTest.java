package leasefs.model;

import static leasefs.redirector.wire.HandleId.PREVIOUS;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.List;
import leasefs.redirector.Rights;
import leasefs.redirector.wire.FileInfo;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.LockRange;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LockContractTest extends Contract {
  @ParameterizedTest
  @CsvSource({
    "false, false, SUCCESS, SUCCESS",
    "false, true, LOCK_NOT_GRANTED, LOCK_NOT_GRANTED",
    "true, false, LOCK_NOT_GRANTED, SUCCESS",
    "true, true, LOCK_NOT_GRANTED, LOCK_NOT_GRANTED"
  })
  void overlappingLocksConflictByKind(boolean first, boolean second, String other, String own) {
    HandleId mine = a.handle(writer("f"));
    HandleId theirs = b.handle(writer("f"));
    a.ask(locking(mine, 0, 4, first));
    assertThat(b.status(locking(theirs, 3, 4, second))).isEqualTo(other);
    assertThat(a.status(locking(mine, 3, 4, second))).isEqualTo(own);
    assertThat(b.status(locking(theirs, 4, 5, true))).isEqualTo("SUCCESS");
  }

  @ParameterizedTest
  @CsvSource({"false, SUCCESS, FILE_LOCK_CONFLICT", "true, FILE_LOCK_CONFLICT, SUCCESS"})
  void locksAreMandatory(boolean exclusive, String othersRead, String ownWrite) {
    HandleId mine = a.handle(writer("f"));
    HandleId theirs = b.handle(writer("f"));
    a.ask(locking(mine, 0, 4, exclusive));
    assertThat(b.status(Requests.read(theirs, 3, ByteBuffer.allocate(2)))).isEqualTo(othersRead);
    assertThat(b.status(RawClient.writing(theirs, 3, "x"))).isEqualTo("FILE_LOCK_CONFLICT");
    assertThat(b.status(Requests.zero(theirs, 0, 1))).isEqualTo("FILE_LOCK_CONFLICT");
    assertThat(a.status(RawClient.writing(mine, 3, "x"))).isEqualTo(ownWrite);
    assertThat(b.status(Requests.setSize(theirs, 1))).isEqualTo("SUCCESS");
  }

  @Test
  void writeCachingLetsAWritePassALock() {
    HandleId handle = a.handle(leased("f", Rights.RWH));
    a.ask(locking(handle, 0, 4, false));
    assertThat(a.status(RawClient.writing(handle, 0, "x"))).isEqualTo("SUCCESS");
  }

  @Test
  void severalRangesAreTakenAllOrNone() {
    a.ask(locking(a.handle(writer("f")), 5, 6, true));
    List<LockRange> both = List.of(new LockRange(0, 1, true), new LockRange(5, 6, true));
    HandleId theirs = b.handle(writer("f"));
    assertThat(b.status(Requests.lock(theirs, both, false))).isEqualTo("LOCK_NOT_GRANTED");
    assertThat(b.status(locking(theirs, 0, 1, true))).isEqualTo("SUCCESS");
  }

  @Test
  void anUnlockNamesTheExactRangeAndTakesTheExclusiveLockFirst() {
    HandleId handle = a.handle(writer("f"));
    a.ask(locking(handle, 0, 4, true));
    a.ask(locking(handle, 0, 4, false));
    assertThat(a.status(unlocking(handle, 3))).isEqualTo("RANGE_NOT_LOCKED");
    a.ask(unlocking(handle, 4));
    HandleId theirs = b.handle(writer("f"));
    assertThat(b.status(locking(theirs, 0, 4, true))).isEqualTo("LOCK_NOT_GRANTED");
    assertThat(b.status(locking(theirs, 0, 4, false))).isEqualTo("SUCCESS");
  }

  @ParameterizedTest
  @CsvSource({
    "unlock, SUCCESS",
    "holder closes, SUCCESS",
    "cancel, CANCELLED",
    "waiter closes, RANGE_NOT_LOCKED"
  })
  void aWaitingLockEnds(String cause, String status) {
    HandleId mine = a.handle(writer("f"));
    HandleId theirs = b.handle(writer("f"));
    a.ask(locking(mine, 0, 4, true));
    Request<Boolean> waiting = b.start(waitingFor(theirs));
    assertThat(b.waits(waiting)).isTrue();
    switch (cause) {
      case "unlock" -> a.ask(unlocking(mine, 4));
      case "holder closes" -> {
        a.close(mine);
        // Now and then Samba 4.17 wakes the waiter only at the file's next open. The model never
        // waits.
        assertThat(lookUp("f")).isEqualTo("SUCCESS");
      }
      case "cancel" -> b.connection.cancel(waiting);
      default -> b.close(theirs);
    }
    assertThat(RawClient.outcome(waiting)).isEqualTo(status);
  }

  @Test
  void onlyTheLastPartOfACompoundWaitsForALock() {
    HandleId mine = a.handle(writer("f"));
    HandleId theirs = b.handle(writer("f"));
    a.ask(locking(mine, 0, 4, true));
    assertThat(b.chain(waitingFor(theirs), Requests.info(PREVIOUS)))
        .containsExactly("CANCELLED", "SUCCESS");
    Request<FileInfo> first = Requests.info(theirs);
    Request<Boolean> last = waitingFor(PREVIOUS);
    b.connection.send(first, last);
    assertThat(RawClient.outcome(first)).isEqualTo("SUCCESS");
    assertThat(b.waits(last)).isTrue();
    a.ask(unlocking(mine, 4));
    assertThat(RawClient.outcome(last)).isEqualTo("SUCCESS");
  }

  private static Request<Boolean> waitingFor(HandleId handle) {
    return Requests.lock(handle, List.of(new LockRange(0, 1, true)), true);
  }

  private static Request<Boolean> unlocking(HandleId handle, long end) {
    return Requests.unlock(handle, List.of(new LockRange(0, end, true)));
  }
}
