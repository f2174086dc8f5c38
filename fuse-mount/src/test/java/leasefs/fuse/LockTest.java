package leasefs.fuse;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import leasefs.fixtures.Eventually;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

final class LockTest extends MountedShare {
  private static final String WAIT = "fcntl.lockf(fd, fcntl.LOCK_EX)";
  private static final String TRY_FLOCK = "fcntl.flock(fd, fcntl.LOCK_EX | fcntl.LOCK_NB)";

  private SystemCalls other;

  @BeforeEach
  void openTwice() {
    share.file("f", "");
    other = program();
    python.open("f", "O_RDWR");
    other.open("f", "O_RDWR");
  }

  @Test
  void aTestNamesTheLockInTheWay() {
    python.ask("fcntl.lockf(fd, fcntl.LOCK_SH, 5, 10); fcntl.lockf(fd, fcntl.LOCK_EX, 0, 100)");
    other.ask(
        "test = lambda at, n: struct.unpack('hhqqi', fcntl.fcntl(fd, fcntl.F_GETLK, struct.pack('hhqqi', 1, 0, at, n, 0))); 0");
    other.expect("test(0, 11)", "(0, 0, 10, 5, " + python.process.pid() + ")");
    other.expect("test(1 << 62, 1)[:4]", "(1, 0, 100, 0)");
    other.expect("test(15, 85)[0] == fcntl.F_UNLCK", "True");
    other.expect("fcntl.lockf(fd, fcntl.LOCK_EX | fcntl.LOCK_NB)", "EAGAIN");
  }

  @Test
  void closingAnyDescriptorHandsTheLockToAWaiter() {
    python.ask(WAIT);
    startWaiting(WAIT);
    python.ask("get('f')");
    assertThat(other.process.readLine()).isEqualTo("None");
  }

  @ParameterizedTest
  @ValueSource(strings = {WAIT, "fcntl.flock(fd, fcntl.LOCK_EX)"})
  void aSignalWithdrawsAWaitingLock(String lock) {
    python.ask(lock);
    startWaiting(lock);
    other.process.signal("USR1");
    assertThat(other.process.readLine()).isEqualTo("EINTR");
    assertThat(share.locks.waiters()).isZero();
  }

  @Test
  void aWaiterThatIsKilledAsItIsGrantedLeavesNoLock() {
    for (int round = 0; round < 10; round++) {
      python.ask(WAIT);
      startWaiting(WAIT);
      python.ask("os.kill(" + other.process.pid() + ", 9); fcntl.lockf(fd, fcntl.LOCK_UN)");
      other.process.await();
      assertThat(share.locks.held()).isEmpty();
      other = program();
      other.open("f", "O_RDWR");
    }
  }

  @Test
  void waitersHoldNoThread() {
    python.ask(TRY_FLOCK);
    other.ask("wait = lambda: fcntl.flock(os.open('f', 0), fcntl.LOCK_SH); 0");
    other.ask("[threading.Thread(target=wait).start() for _ in range(200)]");
    Eventually.until("all wait", () -> share.locks.waiters() == 200);
    Eventually.passes(
        () ->
            assertThat(Thread.getAllStackTraces().values())
                .noneMatch(stack -> Arrays.toString(stack).contains("LockCalls")));
    python.ask("os.close(fd)");
    Eventually.passes(() -> other.expect("threading.active_count()", 1));
  }

  @Test
  void aFlockIsFreeAsSoonAsItsFileIsClosed() {
    python.ask(TRY_FLOCK);
    other.expect(TRY_FLOCK, "EAGAIN");
    script.once("lock UNLOCK", () -> Thread.sleep(300));
    python.ask("os.close(fd)");
    other.expect(TRY_FLOCK, "None");
  }

  @Test
  void anOpenFileLockOutlivesOtherClosesAndEndsWithItsOwn() {
    String lock = "bool(fcntl.fcntl(fd, fcntl.F_OFD_SETLK, struct.pack('hhqqi4x', 1, 0, 0, 0, 0)))";
    python.expect(lock, "True");
    python.ask("os.close(os.dup(fd))");
    other.expect(lock, "EAGAIN");
    python.ask("os.close(fd)");
    other.expect(lock, "True");
  }

  private void startWaiting(String lock) {
    other.process.send(lock);
    Eventually.until("the lock waits", () -> share.locks.waiters() == 1);
  }
}
