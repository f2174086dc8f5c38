package leasefs.e2e.locks;

import static org.assertj.core.api.Assertions.assertThat;

import leasefs.e2e.OnShare;
import leasefs.e2e.Python;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.HeldFile;
import leasefs.fixtures.Message;
import leasefs.fixtures.MessageKind;
import leasefs.fixtures.SmbServer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Locks among the programs of one mount, and what a client that is not a mount sees of them. */
class LocksOnOneMountIT extends OnShare implements LockChecks {
  LocksOnOneMountIT() {
    super(SmbServer.chosen(), "");
  }

  @Test
  void underTheWriteRightLocksSendNothing() {
    python(
        """
        f = opened('file')
        for i in range(1000):
            same((lock(f, EXCLUSIVE, i, 1), lock(f, FREE, i, 1)), ('ok', 'ok'))
            flock(f, LOCK_EX); flock(f, LOCK_UN)
        """);
    assertThat(traffic("file").grants()).contains("RWH");
    assertThat(traffic("file").requests(MessageKind.LOCK)).isEmpty();
  }

  @Test
  void aBreakSendsTheLocksBeforeItsAcknowledgement() {
    try (Python holder = new Python(here())) {
      holder.run("f = opened('file'); lock(f, EXCLUSIVE, 0, 5); lock(f, SHARED, 5, 5)");
      try (HeldFile other = rig.other().open(remote("file"))) {
        assertThat(other.tryLock(4, 1, false)).isFalse();
        assertThat(other.tryLock(5, 1, true)).isFalse();
        assertThat(other.tryLock(5, 1, false)).isTrue();
      }
      assertThat(traffic("file").requests().stream().map(Message::command))
          .containsSubsequence(MessageKind.LOCK, MessageKind.OPLOCK_BREAK);
    }
  }

  /** This is how SQLite ends a commit. Taking a range anew would leave a gap for others. */
  @Test
  void locksThatABreakSentCanBeReleasedOneByOneWithoutAGap() {
    try (Python holder = new Python(here())) {
      holder.run("f = opened('file'); lock(f, EXCLUSIVE, 0, 2); lock(f, EXCLUSIVE, 2, 8)");
      try (HeldFile other = rig.other().open(remote("file"))) {
        assertThat(requestsOf(() -> holder.expect("lock(f, FREE, 2, 8)", "ok")))
            .filteredOn(request -> request.isRequest(MessageKind.LOCK))
            .extracting(Message::offset)
            .containsExactly(2L);
        assertThat(other.tryLock(1, 1, false)).isFalse();
        assertThat(other.tryLock(2, 8, true)).isTrue();
      }
    }
  }

  @Test
  void aSignalCancelsTheRequestThatWaitsAtTheServer() {
    python("put('file', 'text')");
    try (HeldFile other = rig.other().open(remote("file"));
        Python waiter = new Python(here())) {
      assertThat(other.tryLock(0, 1, true)).isTrue();
      waiter.start("f = opened('file'); lock(f, EXCLUSIVE, 0, 1, F_SETLKW)");
      Eventually.until(
          "the request waits",
          () ->
              traffic("file").messages().stream()
                  .anyMatch(reply -> reply.command() == MessageKind.LOCK && reply.isInterim()));
      waiter.interrupt();
      assertThat(waiter.result()).isEqualTo("EINTR");
      Eventually.until(
          "it is cancelled", () -> rig.relay().traffic().count(MessageKind.CANCEL) == 1);
      other.unlock(0, 1);
      Eventually.until("the range is free", () -> other.tryLock(0, 1, true));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"SHARED", "EXCLUSIVE"})
  void locksOnTheServerStayAdvisoryForLocalPrograms(String kind) {
    withTwo(
        (a, b) -> {
          try (HeldFile other = rig.other().open(remote("file"))) {
            a.expect("lock(f, " + kind + ")", "ok");
            b.run("os.pwrite(f, b'b', 0); os.fsync(f); os.ftruncate(f, 4)");
            a.run("os.pwrite(f, b'a', 1); os.fsync(f)");
            b.expect("os.link('file', 'link'); get('file'), get('link')", "('ba23', 'ba23')");
            b.run("c('fallocate', f, 3, ctypes.c_int64(2), ctypes.c_int64(9))");
            a.expect("os.pread(f, 9, 0)", "b'ba\\x00\\x00'");
            assertThat(other.tryLock(0, 1, true)).isFalse();
          }
        });
  }

  @Test
  void aSharedLockThatWasTakenBeforeAnyWriterCameStaysAdvisory() {
    python("put('file', '0123456789')");
    try (HeldFile other = rig.other().open(remote("file"));
        Python reader = new Python(here())) {
      reader.expect("f = opened('file', O_RDONLY); lock(f, SHARED)", "ok");
      python("f = opened('file'); os.pwrite(f, b'x', 0); os.fsync(f)");
      assertThat(onServer("file")).hasContent("x123456789");
      assertThat(other.tryLock(0, 1, true)).isFalse();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"F_SETLK", "F_SETLKW"})
  void aSharedLockCanBeTakenOverADirtyMapping(String command) {
    python("put('file', '0123456789')");
    try (HeldFile other = rig.other().open(remote("file"));
        Python holder = new Python(here())) {
      holder.run("f = opened('file'); m = mmap.mmap(f, 0); m[0:1] = b'x'");
      holder.expect("lock(f, SHARED, 0, 0, fcntl." + command + ")", "ok");
      holder.run("m.flush()");
      assertThat(onServer("file")).hasContent("x123456789");
      assertThat(other.tryLock(0, 1, true)).isFalse();
    }
  }

  @Test
  void anotherClientsLockIsMandatory() {
    python("put('file', '0123456789')");
    try (HeldFile other = rig.other().open(remote("file"))) {
      assertThat(other.tryLock(0, 5, true)).isTrue();
      python(
          """
          f = opened('file')
          same(outcome(os.pread, f, 5, 0), 'EACCES')
          same(outcome(os.pwrite, f, b'x', 0), 'EACCES')
          same(os.pread(f, 5, 5), b'56789')
          """);
    }
  }
}
