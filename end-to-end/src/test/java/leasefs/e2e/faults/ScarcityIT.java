package leasefs.e2e.faults;

import static org.assertj.core.api.Assertions.assertThat;

import leasefs.fixtures.Mount;
import leasefs.fixtures.Program;
import leasefs.fixtures.Rig;
import leasefs.fixtures.Running;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Many writers on a server that is short of credits or of handles. */
final class ScarcityIT {
  private static final int WRITERS = 64;

  /** Three for each writer, since Samba accepts no limit below 101 files. */
  private static final int FILES = 3 * WRITERS;

  private static final int CHUNKS = 4;
  private static final int CHUNK = 96 << 10;

  /** All files are open at once, and stay so until a line comes. */
  private static final String PROGRAM =
      """
      import os, sys, threading
      from concurrent.futures import ThreadPoolExecutor
      writers, files, chunks, size = map(int, sys.argv[1:])
      together = threading.Barrier(writers, timeout=50)

      def work(first):
          mine = {n: os.open(str(n), os.O_WRONLY | os.O_CREAT) for n in range(first, files, writers)}
          if together.wait() == 0:
              print(flush=True)
          for chunk in range(chunks):
              for n, f in mine.items():
                  assert os.write(f, b'%07d|' % n * (size // 8)) == size
          if together.wait() == 0:
              input()
          together.wait()
          for f in mine.values():
              os.close(f)

      list(ThreadPoolExecutor(writers).map(work, range(writers)))
      """;

  @ParameterizedTest
  @ValueSource(strings = {"smb2 max credits = 12", "max open files = 110"})
  void allFinishWithTheRightBytesWhileBreaksAreAnswered(String setting) {
    try (Rig rig = Rig.start(setting)) {
      Mount mount = rig.mount();
      try (Running writers =
          Program.of("python3", "-c", PROGRAM, WRITERS, FILES, CHUNKS, CHUNK)
              .in(mount.path())
              .start()) {
        writers.readLine();
        for (int n = 0; n < FILES; n += 5) {
          rig.other().get(String.valueOf(n));
        }
        writers.send("");
        Program.Result result = writers.await();
        assertThat(result.exit()).as(result.err() + mount.log()).isZero();
      }
      for (int n = 0; n < FILES; n++) {
        assertThat(rig.onServer(String.valueOf(n)))
            .hasBinaryContent(Writer.pattern(n, CHUNKS * CHUNK));
      }
      assertThat(rig.relay().traffic().breaks()).isNotEmpty();
      assertThat(rig.relay().connections()).isOne();
      assertThat(mount.log().contains("short of handles")).isEqualTo(setting.contains("files"));
    }
  }
}
