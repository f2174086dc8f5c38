package leasefs.e2e.locks;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import leasefs.e2e.OnShare;
import leasefs.e2e.Python;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Fault;
import leasefs.fixtures.HeldFile;
import leasefs.fixtures.MessageKind;
import leasefs.fixtures.Samba;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** A lock still binds other clients when other work of the mount crosses it on the wire. */
class LockRacesIT extends OnShare {
  private static final Duration SLOW = Duration.ofMillis(600);

  LockRacesIT() {
    // Like Windows, it then refuses to rename a folder in which another client has a file open.
    super(Samba.builder().share("strict rename = yes"), "");
  }

  @AfterEach
  void speedUp() {
    rig.relay().delay(Duration.ZERO).restore();
  }

  /** A server stacks a handle's shared lock on its exclusive one, and releases the latter first. */
  @Test
  void aWriterAndAReaderThatWaitForOneRangeGetItInTurn() {
    python("put('file', 'text')");
    try (HeldFile other = rig.other().open(remote("file"));
        Python writer = new Python(here());
        Python reader = new Python(here())) {
      assertThat(other.tryLock(0, 1, true)).isTrue();
      writer.run("f = opened('file')");
      reader.run("f = opened('file')");
      writer.start("lock(f, EXCLUSIVE, 0, 1, F_SETLKW)");
      awaitWaitAtServer();
      reader.start("lock(f, SHARED, 0, 1, F_SETLKW), lock(f, FREE, 0, 1)");
      Eventually.until(
          "the reader has been refused twice", () -> traffic("file").count(MessageKind.LOCK) >= 4);
      other.unlock(0, 1);
      assertThat(writer.result()).isEqualTo("ok");
      assertExclusive(other, writer);
      writer.run("lock(f, FREE, 0, 1)");
      assertThat(reader.result()).isEqualTo("('ok', 'ok')");
      assertThat(other.tryLock(0, 1, true)).isTrue();
    }
  }

  @Test
  void aQuestionThatCrossesAGrantLeavesItExclusive() {
    python("put('file', 'text')");
    try (HeldFile other = rig.other().open(remote("file"));
        Python writer = new Python(here());
        Python asker = new Python(here())) {
      assertThat(other.tryLock(0, 1, true)).isTrue();
      asker.run("f = opened('file')");
      writer.start("f = opened('file'); lock(f, EXCLUSIVE, 0, 1, F_SETLKW)");
      awaitWaitAtServer();
      rig.relay().delay(SLOW);
      other.unlock(0, 1);
      asker.run("lock(f, SHARED, 0, 1, fcntl.F_GETLK)");
      assertThat(writer.result()).isEqualTo("ok");
      rig.relay().delay(Duration.ZERO);
      assertExclusive(other, writer);
    }
  }

  @Test
  void aQuestionThatCrossesAnAbandonedGrantLeavesTheRangeFree() {
    python("put('file', 'text')");
    try (HeldFile other = rig.other().open(remote("file"));
        Python quitter = new Python(here());
        Python asker = new Python(here())) {
      assertThat(other.tryLock(0, 1, true)).isTrue();
      asker.run("f = opened('file')");
      quitter.start("f = opened('file'); lock(f, EXCLUSIVE, 0, 1, F_SETLKW)");
      awaitWaitAtServer();
      rig.relay().inject(Fault.STALL);
      other.unlock(0, 1);
      quitter.interrupt();
      assertThat(quitter.result()).isEqualTo("EINTR");
      asker.start("lock(f, SHARED, 0, 1, fcntl.F_GETLK)");
      asker.awaitBlocked(1);
      rig.relay().delay(SLOW).restore();
      asker.result();
      rig.relay().delay(Duration.ZERO);
      try (Python next = new Python(through(""))) {
        next.expect("lock(opened('file'), EXCLUSIVE, 0, 1, F_SETLKW)", "ok");
      }
    }
  }

  @Test
  void aLockThatCrossesAnOpenForWritingIsKept() {
    python("put('file', 'text')");
    try (Python other = new Python(through(""));
        Python holder = new Python(here());
        Python writer = new Python(here())) {
      other.run("f = opened('file')");
      holder.run("f = opened('file', O_RDONLY); flock(f, LOCK_SH); flock(f, LOCK_UN)");
      rig.relay().delay(SLOW).reset();
      writer.start("f = opened('file', O_RDWR)");
      Eventually.until("the open is sent", () -> traffic("file").count(MessageKind.CREATE) > 0);
      holder.run("flock(f, LOCK_EX | LOCK_NB)");
      writer.result();
      rig.relay().delay(Duration.ZERO);
      other.expect("outcome(flock, f, LOCK_EX | LOCK_NB)", "EAGAIN");
      holder.run("flock(f, LOCK_UN)");
      other.expect("outcome(flock, f, LOCK_EX | LOCK_NB)", "ok");
    }
  }

  /** The close of a shared descriptor opens a handle that gives way to the next writer. */
  @Test
  void aLockThatCrossesTheCloseOfADuplicateIsKept() {
    rig.other().put(remote("file"), "text");
    Eventually.passes(() -> assertThat(here().resolve("file")).exists());
    try (Python other = new Python(through(""));
        Python holder = new Python(here())) {
      other.run("reader = opened('file', O_RDONLY)");
      holder.run("import threading; f = opened('file', O_RDONLY)");
      // A close gives that open only half a second.
      rig.relay().delay(SLOW.dividedBy(3)).reset();
      holder.run("t = threading.Thread(target=flock, args=[f, LOCK_SH]); t.start()");
      Eventually.until("the lock is sent", () -> traffic("file").count(MessageKind.LOCK) > 0);
      holder.run("os.close(os.dup(f)); t.join()");
      other.run("f = opened('file')");
      rig.relay().delay(Duration.ZERO);
      other.expect("outcome(flock, f, LOCK_EX | LOCK_NB)", "EAGAIN");
    }
  }

  @Test
  void locksInsideAFolderAreBackWhenItsRenameFails() {
    python("os.mkdir('folder'); put('folder/file', 'text')");
    try (HeldFile other = rig.other().open(remote("folder/file"));
        Python holder = new Python(here())) {
      holder.expect("f = opened('folder/file'); lock(f, EXCLUSIVE, 0, 1)", "ok");
      for (int round = 0; round < 3; round++) {
        assertThat(holder.run("outcome(os.rename, 'folder', 'moved')")).isNotEqualTo("ok");
        assertThat(other.tryLock(0, 1, false)).isFalse();
      }
    }
  }

  private void awaitWaitAtServer() {
    Eventually.until(
        "the request waits",
        () ->
            traffic("file").messages().stream()
                .anyMatch(reply -> reply.command() == MessageKind.LOCK && reply.isInterim()));
  }

  private void assertExclusive(HeldFile other, Python holder) {
    holder.run("os.pwrite(f, b'n', 0); os.fsync(f)");
    assertThat(onServer("file")).hasContent("next");
    assertThat(other.tryLock(0, 1, false)).isFalse();
  }
}
