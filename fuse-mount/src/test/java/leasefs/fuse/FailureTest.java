package leasefs.fuse;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.stream.IntStream;
import leasefs.fixtures.Eventually;
import leasefs.redirector.Errno;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

final class FailureTest extends MountedShare {
  private final PrintStream realLog = System.err;
  private final ByteArrayOutputStream log = new ByteArrayOutputStream();

  @BeforeEach
  void captureLog() {
    System.setErr(new PrintStream(log, true, UTF_8));
  }

  @AfterEach
  void restoreLog() {
    System.setErr(realLog);
  }

  @Test
  void everyErrnoHasLinuxsNumber() {
    for (Errno errno : Errno.values()) {
      script.fail("space", errno);
      python.expect(
          "libc.fstatfs(os.open('.', 0), ctypes.create_string_buffer(256)), ctypes.get_errno() - errno."
              + errno,
          "(-1, 0)");
    }
  }

  @Test
  void closeAndFsyncReportAFailedWrite() {
    python.open("f", "O_WRONLY|O_CREAT");
    script.fail("sync", Errno.EDQUOT);
    python.expect("os.fsync(fd)", "EDQUOT");
    script.fail("flush", Errno.ENOSPC);
    python.expect("fcntl.lockf(fd, fcntl.LOCK_EX); os.close(fd)", "ENOSPC");
    assertThat(share.locks.held()).isEmpty();
  }

  @Test
  void aBugIsAnsweredAndLoggedAndTheMountGoesOn() {
    script.once(
        "lookup f",
        () -> {
          throw new StackOverflowError("a bug");
        });
    python.expect("get('f')", "EIO");
    python.expect("get('f')", "ENOENT");
    Eventually.passes(
        () -> assertThat(log.toString(UTF_8)).contains("lookup /f", "a bug", "\tat "));
  }

  @Test
  void aSharingViolationIsOneSafeLineThatNamesTheFile() {
    share.file("a\nb", "");
    script.fail("open", Errno.EBUSY);
    python.expect("get('a\\nb')", "EBUSY");
    Eventually.passes(
        () ->
            assertThat(log.toString(UTF_8))
                .hasLineCount(1)
                .contains("open /a\\u000ab", "as the test asked"));
  }

  @Test
  void aSignalEndsACallThatWaits() {
    script.hold("lookup f");
    python.process.send("os.stat('f')");
    script.awaitStep("lookup f");
    python.process.signal("USR1");
    assertThat(python.process.readLine()).isEqualTo("EINTR");
  }

  @Test
  void manyCallsThatWaitLeaveTheMountUsable() {
    List<CountDownLatch> holds =
        IntStream.range(0, 100).mapToObj(i -> script.hold("lookup f" + i)).toList();
    python.ask(
        "[threading.Thread(target=os.path.exists, args=[f'f{i}']).start() for i in range(100)]");
    IntStream.range(0, 100).forEach(i -> script.awaitStep("lookup f" + i));
    python.expect("os.statvfs('.').f_blocks", 300);
    holds.forEach(CountDownLatch::countDown);
    Eventually.passes(() -> python.expect("threading.active_count()", 1));
  }

  @Test
  void theTraceShowsEachCallWithItsProgramAndResult() {
    List<String> lines = new CopyOnWriteArrayList<>();
    share.trace().add((source, line) -> lines.add(source + " " + line));
    python.open("f", "O_WRONLY|O_CREAT");
    python.expect(
        "[os.write(fd, b'one') for _ in range(20)]; os.getxattr('f', 'user.a')", "ENODATA");
    String pid = " (pid " + python.process.pid() + "): ";
    Eventually.passes(
        () ->
            assertThat(lines)
                .contains(
                    "PROGRAM lookup /f" + pid + "no such name",
                    "PROGRAM create /f" + pid + "ok",
                    "PROGRAM write /f 3 bytes at 57" + pid + "ok",
                    "PROGRAM getxattr /f" + pid + "ENODATA"));
    assertThat(lines)
        .as("no question for capabilities before each write")
        .filteredOn(line -> line.contains("getxattr"))
        .hasSizeLessThan(4);
  }
}
