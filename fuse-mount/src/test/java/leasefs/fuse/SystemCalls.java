package leasefs.fuse;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.nio.file.Path;
import java.time.Duration;
import leasefs.fixtures.Program;
import leasefs.fixtures.Running;

/**
 * A program that makes the system calls of a test, so that this JVM never waits on its own mount.
 */
final class SystemCalls implements AutoCloseable {
  private static final String LOOP =
      """
      import ctypes, errno, fcntl, mmap, os, signal, sqlite3, struct, sys, threading
      libc = ctypes.CDLL(None, use_errno=True)
      def c(result):
          if result < 0: raise OSError(ctypes.get_errno(), '')
      def get(name):
          with open(name) as file: return file.read()
      def put(name, text):
          with open(name, 'w') as file: file.write(text)
      def interrupt(*unused): raise OSError(errno.EINTR, '')
      signal.signal(signal.SIGUSR1, interrupt)
      for line in sys.stdin:
          *statements, last = line.split('; ')
          try:
              exec('\\n'.join(statements))
              answer = eval(last)
          except OSError as e: answer = errno.errorcode[e.errno]
          print(answer.decode() if isinstance(answer, bytes) else answer, flush=True)
      """;

  final Running process;

  SystemCalls(Path folder) {
    process =
        Program.of("/usr/bin/python3", "-X", "utf8", "-SIc", LOOP)
            .in(folder)
            .timeout(Duration.ofSeconds(30))
            .start();
  }

  /** Runs statements that end in an expression, and gives its value or the name of the errno. */
  @CanIgnoreReturnValue
  String ask(String line) {
    return process.ask(line);
  }

  void expect(String line, Object answer) {
    assertThat(ask(line)).as(line).isEqualTo(answer.toString());
  }

  /** Opens a file as the variable {@code fd}. */
  void open(String name, String flags) {
    expect("fd = os.open('" + name + "', os." + flags.replace("|", "|os.") + "); fd > 0", "True");
  }

  @Override
  public void close() {
    process.close();
  }
}
