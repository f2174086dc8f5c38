package leasefs.e2e.locks;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.function.BiConsumer;
import leasefs.e2e.InFolder;
import leasefs.e2e.Python;
import leasefs.fixtures.Eventually;
import org.junit.jupiter.api.Test;

/** The rules of fcntl and flock locks, between a process here and one there. */
interface LockChecks extends InFolder {
  /** Runs steps with two processes, each of which has the same file open as {@code f}. */
  default void withTwo(BiConsumer<Python, Python> steps) {
    try (Python a = new Python(here());
        Python b = new Python(there())) {
      a.run("put('file', '0123456789'); f = opened('file')");
      b.run("f = opened('file')");
      steps.accept(a, b);
    }
  }

  @Test
  default void sharedLocksCoexistAndExclusiveOnesDoNot() {
    withTwo(
        (a, b) -> {
          a.expect("lock(f, SHARED, 1, 2), lock(f, EXCLUSIVE, 4, 2)", "('ok', 'ok')");
          b.expect("free_bytes(f, SHARED, 7)", "....xx.");
          b.expect("free_bytes(f, EXCLUSIVE, 7)", ".xx.xx.");
          b.expect("lock(f, SHARED)", "EAGAIN");
        });
  }

  @Test
  default void locksSplitMergeUpgradeAndDowngrade() {
    withTwo(
        (a, b) -> {
          a.run("lock(f, EXCLUSIVE, 0, 3); lock(f, EXCLUSIVE, 2, 5); lock(f, FREE, 1, 3)");
          b.expect("free_bytes(f, SHARED, 8)", "x...xxx.");
          a.expect("lock(f, SHARED, 0, 6)", "ok");
          b.expect(
              "free_bytes(f, SHARED, 8), free_bytes(f, EXCLUSIVE, 8)", "('......x.', 'xxxxxxx.')");
          a.expect("lock(f, EXCLUSIVE, 2, 2)", "ok");
          b.expect(
              "free_bytes(f, SHARED, 8), free_bytes(f, EXCLUSIVE, 8)", "('..xx..x.', 'xxxxxxx.')");
          a.expect("lock(f, FREE)", "ok");
          b.expect("lock(f, EXCLUSIVE)", "ok");
        });
  }

  @Test
  default void aRefusedUpgradeKeepsTheSharedLock() {
    withTwo(
        (a, b) -> {
          a.expect("lock(f, SHARED)", "ok");
          b.expect("lock(f, SHARED)", "ok");
          a.expect("lock(f, EXCLUSIVE)", "EAGAIN");
          b.expect("lock(f, EXCLUSIVE)", "EAGAIN");
          a.start("lock(f, EXCLUSIVE, command=F_SETLKW)");
          a.awaitBlocked(1);
          b.run("os.close(f)");
          assertThat(a.result()).isEqualTo("ok");
        });
  }

  @Test
  default void aTestNamesTheKindOfLockInTheWayAndTakesNone() {
    withTwo(
        (a, b) -> {
          a.run("lock(f, SHARED, 0, 1); lock(f, EXCLUSIVE, 1, 1)");
          b.expect("obstacle(f, SHARED, 0, 1), obstacle(f, EXCLUSIVE, 0, 1)", "('none', 'shared')");
          b.expect("obstacle(f, SHARED, 1, 1), obstacle(f, EXCLUSIVE, 2)", "('exclusive', 'none')");
          a.expect("obstacle(f, EXCLUSIVE), lock(f, EXCLUSIVE)", "('none', 'ok')");
        });
  }

  @Test
  default void closingAnyDescriptorEndsTheProcesssLocksButNotThoseOfAnOpenFile() {
    withTwo(
        (a, b) -> {
          a.run("lock(f, EXCLUSIVE, 0, 1); lock(f, EXCLUSIVE, 1, 1, F_OFD_SETLK)");
          a.expect("g = opened('file'); lock(g, EXCLUSIVE, 1, 1, F_OFD_SETLK)", "EAGAIN");
          a.run("os.close(g)");
          b.expect("free_bytes(f, SHARED, 2)", ".x");
          a.run("os.close(f)");
          b.expect("lock(f, EXCLUSIVE, command=F_SETLKW)", "ok");
        });
  }

  @Test
  default void aKilledHolderFreesTheWaiter() {
    withTwo(
        (a, b) -> {
          a.run("lock(f, EXCLUSIVE); flock(f, LOCK_EX)");
          b.start("lock(f, EXCLUSIVE, command=F_SETLKW), outcome(flock, f, LOCK_EX)");
          b.awaitBlocked(1);
          a.close();
          assertThat(b.result()).isEqualTo("('ok', 'ok')");
        });
  }

  @Test
  default void aSignalEndsAWaitAndLeavesNoLock() {
    withTwo(
        (a, b) -> {
          a.run("lock(f, EXCLUSIVE)");
          b.start("lock(f, EXCLUSIVE, command=F_SETLKW)");
          b.awaitBlocked(1);
          b.interrupt();
          assertThat(b.result()).isEqualTo("EINTR");
          a.expect("lock(f, FREE), lock(f, EXCLUSIVE, command=F_SETLKW)", "('ok', 'ok')");
        });
  }

  @Test
  default void manyWaitersLeaveTheMountUsableAndAllGetTheirTurn() {
    withTwo(
        (a, b) -> {
          a.run("flock(f, LOCK_EX)");
          b.run(
              """
              served = []
              def wait(fd):
                  flock(fd, LOCK_EX)
                  served.append(fd)
                  flock(fd, LOCK_UN)
              threads = [threading.Thread(target=wait, args=[opened('file')]) for _ in range(100)]
              for thread in threads: thread.start()
              """);
          b.awaitBlocked(100);
          b.expect("put('other', 'text'); get('other'), served", "('text', [])");
          a.run("flock(f, LOCK_UN)");
          b.expect("[thread.join() for thread in threads]; len(served)", "100");
        });
  }

  @Test
  default void flockIsApartFromFcntlAndStopsNoIo() {
    withTwo(
        (a, b) -> {
          a.run("flock(f, LOCK_EX)");
          b.expect("outcome(flock, f, LOCK_SH | LOCK_NB), lock(f, EXCLUSIVE)", "('EAGAIN', 'ok')");
          b.expect("os.pwrite(f, b'ab', 0); os.pread(f, 3, 0)", "b'ab2'");
          a.run("flock(f, LOCK_SH)");
          b.expect("outcome(flock, f, LOCK_SH | LOCK_NB)", "ok");
        });
  }

  @Test
  default void twoFlockUpgradesDoNotDeadlock() {
    withTwo(
        (a, b) -> {
          a.run("flock(f, LOCK_SH)");
          b.run("flock(f, LOCK_SH)");
          String upgrade = "flock(f, LOCK_EX); os.pwrite(f, b'x', 0); flock(f, LOCK_UN)";
          a.start(upgrade);
          a.awaitBlocked(1);
          b.run(upgrade);
          a.result();
        });
  }

  @Test
  default void theFlockCommandExcludesOnAFileOpenedForReading() {
    assertThat(
            shell(
                """
                touch file
                until [ -e "$1/file" ]; do sleep 0.01; done
                flock file sh -c 'flock -n "$0/file" echo both || echo refused' "$1"
                flock -w 30 "$1/file" echo free
                """,
                there()))
        .isEqualTo("refused\nfree\n");
  }

  @Test
  default void theHolderOfASharedLockCanWrite() {
    withTwo(
        (a, b) -> {
          a.expect(
              "lock(f, SHARED); os.pwrite(f, b'ab', 0); os.fsync(f); os.pread(f, 3, 0)", "b'ab2'");
          b.expect("lock(f, EXCLUSIVE), os.pread(f, 3, 0)", "('EAGAIN', b'ab2')");
        });
  }

  @Test
  default void aLockSurvivesARenameOfTheFileAndOfItsFolder() {
    try (Python a = new Python(here());
        Python b = new Python(there())) {
      a.run(
          """
          os.mkdir('old'); f = opened('old/file'); lock(f, EXCLUSIVE)
          os.rename('old/file', 'old/moved'); os.rename('old', 'new')
          """);
      Eventually.passes(() -> b.run("f = opened('new/moved')"));
      b.expect("lock(f, SHARED)", "EAGAIN");
      a.expect("os.write(f, b'text'); lock(f, FREE)", "ok");
      b.expect("lock(f, SHARED), os.read(f, 9)", "('ok', b'text')");
    }
  }

  @Test
  default void aCounterUnderALockLosesNoUpdate() {
    String count =
        """
        for _ in range(150):
            same(lock(f, EXCLUSIVE, command=F_SETLKW), 'ok')
            os.pwrite(f, b'%010d' % (int(os.pread(f, 10, 0)) + 1), 0)
            same(lock(f, FREE), 'ok')
        """;
    withTwo(
        (a, b) -> {
          a.start(count);
          b.run(count);
          a.result();
          a.expect("lock(f, SHARED); int(os.pread(f, 10, 0)) - 123456789", "300");
        });
  }

  @Test
  default void appendersThatTakeALockLoseNoLine() {
    String append =
        """
        kept = opened('log', O_WRONLY | O_APPEND | O_CREAT)
        for i in range(100):
            log = os.dup(kept) if i % 2 else opened('log', O_WRONLY | O_APPEND)
            flock(log, LOCK_EX)
            os.write(log, b'%d %d\\n' % (os.getpid(), i))
            flock(log, LOCK_UN)
            os.close(log)
        """;
    withTwo(
        (a, b) -> {
          a.start(append);
          b.run(append);
          a.result();
          assertThat(a.run("get('log')").lines()).hasSize(200).doesNotHaveDuplicates();
        });
  }
}
