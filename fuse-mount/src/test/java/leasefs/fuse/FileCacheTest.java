package leasefs.fuse;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.locks.LockSupport;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Unchecked;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

final class FileCacheTest extends MountedShare {
  private static final String READ = "os.pread(fd, 100, 0)";

  @Test
  void reopeningUnderOneGenerationReadsFromTheKernel() {
    share.file("f", "one");
    python.expect("{get('f') for _ in range(50)}", "{'one'}");
    assertThat(script.count("read")).isEqualTo(1);
    assertThat(script.count("lookup f")).isEqualTo(1);
    assertThat(script.count("attributes /f")).isLessThanOrEqualTo(2);
  }

  @Test
  void pagesOfAnEarlierGenerationAreDroppedAndTheNewOnesKept() {
    MemoryNode file = share.file("f", "one");
    python.expect("get('f')", "one");
    file.fill("two");
    file.generation = 2;
    python.expect("{get('f') for _ in range(50)}", "{'two'}");
    assertThat(script.count("read")).isEqualTo(2);
  }

  @ParameterizedTest
  @ValueSource(longs = {0, 2})
  void anOpenShowsTheNewSizeEvenToCallsThatNeverAskForIt(long generation) {
    MemoryNode file = share.file("f", "one");
    python.expect("get('f')", "one");
    file.fill("much longer");
    file.generation = generation;
    python.open("f", "O_RDONLY");
    python.expect("r, w = os.pipe(); os.sendfile(w, fd, 0, 100); os.read(r, 100)", "much longer");
    python.expect("os.fstat(fd).st_size", 11);
  }

  @Test
  void aBreakRefreshesAMapping() {
    MemoryNode file = share.file("f", "one");
    python.open("f", "O_RDONLY");
    python.expect("m = mmap.mmap(fd, 3, prot=mmap.PROT_READ); m[:]", "one");
    file.fill("two");
    share.revoke(file);
    python.expect("m[:]", "two");
  }

  @Test
  void aBreakReturnsOnlyOnceDirtyMappedPagesAreWritten() {
    MemoryNode file = share.file("f", "one");
    python.open("f", "O_RDWR|O_APPEND");
    python.expect("m = mmap.mmap(fd, 3); m[:] = b'two'; m[:]", "two");
    share.revoke(file);
    assertThat(file.text()).isEqualTo("two");
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void withoutTheReadRightEveryReadIsFresh(boolean openedWithIt) {
    MemoryNode file = share.file("f", "one");
    file.generation = openedWithIt ? 1 : 0;
    python.open("f", "O_RDONLY");
    python.expect(READ, "one");
    share.revoke(file);
    for (String text : List.of("two", "six", "longer", "longer still", "short", "SHORT", "", "x")) {
      file.fill(text);
      python.expect(READ, text);
    }
  }

  @Test
  void withoutTheReadRightSeekingFindsTheEndOfAnOpenFile() {
    MemoryNode file = share.file("f", "one");
    python.open("f", "O_RDONLY");
    share.revoke(file);
    for (String text : List.of("longer", "x", "longer still", "")) {
      file.fill(text);
      python.expect("os.lseek(fd, 0, os.SEEK_END)", text.length());
    }
  }

  /** The kernel ignores a reply that a notice has crossed. */
  @Test
  void aLowerSizeThatTheKernelIgnoredIsGivenAgain() {
    MemoryNode file = share.file("f", "longer");
    python.open("f", "O_RDONLY");
    share.revoke(file);
    file.fill("x");
    script.once(
        "attributes /f",
        () -> {
          file.version.incrementAndGet();
          share.listener.dropAttributes(file);
        });
    python.ask("os.lseek(fd, 0, os.SEEK_END)");
    python.expect("os.lseek(fd, 0, os.SEEK_END)", 1);
  }

  @Test
  void anOpenFileIsCachedAgainWhenTheRightReturns() {
    MemoryNode file = share.file("f", "one");
    python.open("f", "O_RDONLY");
    share.revoke(file);
    python.expect(READ, "one");
    file.fill("two");
    file.generation = 2;
    python.expect("{" + READ + " for _ in range(50)}", "{b'two'}");
    assertThat(script.count("read")).isEqualTo(2);
    assertThat(script.count("attributes /f")).isLessThanOrEqualTo(3);
  }

  @Test
  void aReadInFlightAcrossABreakIsNotKept() {
    MemoryNode file = share.file("f", "one");
    python.open("f", "O_RDONLY");
    CountDownLatch release = script.hold("read");
    python.process.send(READ);
    script.awaitStep("read");
    file.fill("two");
    CompletableFuture<Void> broken = CompletableFuture.runAsync(() -> share.revoke(file));
    release.countDown();
    broken.join();
    python.process.readLine();
    python.expect(READ, "two");
  }

  @Test
  void noReaderSeesOlderBytesThanAFinishedChangeWhileRightsComeAndGo() {
    MemoryNode file = share.file("f", "0");
    Path finished = scratch.path().resolve("finished");
    python.ask(
        "put('" + finished + "', ''); floor = lambda: os.stat('" + finished + "').st_size; 0");
    python.ask("fresh = lambda fd: floor() <= int(os.pread(fd, 9999, 0).split()[0]); 0");
    python.ask("reopened = lambda fd: (fresh(fd), os.close(fd))[0]; stale = []; 0");
    python.ask(
        "held = os.open('f', 0); check = lambda: fresh(held) and reopened(os.open('f', 0)); 0");
    python.ask("read = lambda: stale.append(sum(not check() for _ in iter(floor, 1000))); 0");
    python.ask(
        "readers = [threading.Thread(target=read) for _ in range(3)]; [r.start() for r in readers]");
    SplittableRandom random = new SplittableRandom(1);
    for (int change = 1; change <= 1000; change++) {
      share.revoke(file);
      synchronized (share) {
        file.fill(change + " ".repeat(8 * change));
      }
      Unchecked.run(() -> Files.writeString(finished, "x", StandardOpenOption.APPEND));
      LockSupport.parkNanos(random.nextInt(300_000));
      file.generation = random.nextBoolean() ? 0 : change + 1;
      LockSupport.parkNanos(random.nextInt(300_000));
    }
    python.expect("[r.join() for r in readers]; stale", "[0, 0, 0]");
  }

  @Test
  void ourOwnWritesKeepThePagesOfALargeFile() {
    share.file("f", "x".repeat(1 << 20));
    python.open("f", "O_RDWR");
    python.expect("len(os.pread(fd, 1 << 20, 0))", 1 << 20);
    int reads = script.count("read");
    python.expect("{os.pwrite(fd, b'y', i) and os.pread(fd, 2, i) for i in range(50)}", "{b'yx'}");
    python.expect("os.fstat(fd).st_mtime_ns", 50);
    assertThat(script.count("read")).isEqualTo(reads);
  }

  @Test
  void aWrittenFileIsCachedAgainOnceItIsClosed() {
    python.ask("put('f', 'x' * (8 << 20))");
    Eventually.until("the file is closed", () -> script.count("close") == 1);
    python.expect("{os.stat('f').st_size for _ in range(50)}", "{8388608}");
    assertThat(script.count("attributes /f")).isEqualTo(1);
  }

  @ParameterizedTest
  @ValueSource(longs = {0, 1})
  void anAppendLandsAfterWhatTheKernelHasNotSeen(long generation) {
    MemoryNode file = share.file("f", "one ");
    file.generation = generation;
    python.open("f", "O_RDWR|O_APPEND");
    python.expect(READ, "one ");
    file.fill("one two ");
    python.expect("os.write(fd, b'three'); " + READ, "one two three");
    assertThat(file.text()).isEqualTo("one two three");
  }

  @Test
  void anUncachedMountSendsEveryRead() throws IOException {
    remount(options(false, true));
    share.file("f", "one");
    python.open("f", "O_RDONLY");
    python.expect("{" + READ + " for _ in range(50)}", "{b'one'}");
    assertThat(script.count("read")).isEqualTo(50);
  }

  @ParameterizedTest
  @ValueSource(longs = {0, 1})
  void sqliteRunsWithAWriteAheadLog(long generation) {
    for (String name : List.of("db", "db-shm")) {
      share.file(name, "").generation = generation;
    }
    python.expect(
        "db = sqlite3.connect('db', isolation_level=None); db.execute('pragma journal_mode=wal').fetchone()",
        "('wal',)");
    python.ask(
        "db.execute('create table t(x)'); [db.execute('insert into t values(1)') for _ in range(20)]");
    python.expect("db.execute('select sum(x) from t').fetchone()", "(20,)");
    python.expect("db.execute('pragma integrity_check').fetchone()", "('ok',)");
  }

  @Test
  void pagesWrittenAfterCloseAreFlushedWithTheMapping() {
    MemoryNode file = share.file("f", "one");
    python.open("f", "O_RDWR");
    python.ask(
        "libc.mmap.restype = ctypes.c_void_p; at = libc.mmap(None, 3, 3, 1, fd, 0); os.close(fd)");
    int flushes = script.count("flush");
    python.expect("ctypes.memmove(at, b'two', 3); libc.munmap(ctypes.c_void_p(at), 3)", 0);
    Eventually.until("the file is closed", () -> script.count("close") == 1);
    assertThat(file.text()).isEqualTo("two");
    assertThat(script.count("flush")).isEqualTo(flushes + 1);
  }
}
