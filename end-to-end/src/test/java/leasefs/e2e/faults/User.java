package leasefs.e2e.faults;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Mount;
import leasefs.fixtures.Program;
import leasefs.fixtures.Running;

/**
 * A program that makes system calls on a mount, one Python expression at a time. It answers with
 * {@code ok}, the text that it read, or the name of an errno.
 */
final class User implements AutoCloseable {
  static final String OK = "ok";

  private static final String INTERPRETER =
      """
      import ctypes, errno, fcntl, signal, sys, zlib
      from os import *

      def interrupt(*unused):
          raise InterruptedError(errno.EINTR, '')

      def pattern(tag, size):
          return (b'%07d|' % tag * (size // 8 + 1))[:size]

      def put(fd, data, offset):
          while data:
              count = pwrite(fd, data, offset)
              data, offset = data[count:], offset + count

      def crc(fd):
          data = pread(fd, fstat(fd).st_size + 1, 0)
          return b'%d bytes, CRC %d' % (len(data), zlib.crc32(data))

      def punch(fd, offset, length):
          libc = ctypes.CDLL(None, use_errno=True)
          if libc.fallocate(fd, 3, ctypes.c_int64(offset), ctypes.c_int64(length)):
              raise OSError(ctypes.get_errno(), '')

      def lock(fd):
          fcntl.lockf(fd, fcntl.LOCK_EX | fcntl.LOCK_NB, 10)

      signal.signal(signal.SIGUSR1, interrupt)
      for line in sys.stdin:
          try:
              result = eval(line)
              print(result.decode() if isinstance(result, bytes) else 'ok', flush=True)
          except OSError as e:
              print(errno.errorcode[e.errno], flush=True)
      """;

  private final Running python;
  private final Mount mount;

  User(Mount mount) {
    this.mount = mount;
    python = Program.of("python3", "-c", INTERPRETER).in(mount.path()).start();
    must("0");
  }

  /** Opens or makes a file for reading and writing, as the descriptor {@code f}. */
  void open(String name) {
    must("(f := open('" + name + "', O_RDWR | O_CREAT))");
  }

  String call(String expression) {
    begin(expression);
    return result();
  }

  void must(String expression) {
    assertThat(call(expression)).as(expression).isEqualTo(OK);
  }

  /** Starts a call, whose answer {@link #result} waits for. */
  void begin(String expression) {
    python.send(expression);
  }

  String result() {
    try {
      return python.readLine();
    } catch (IllegalStateException hung) {
      throw new AssertionError(
          "a call hangs:\n" + mount.log() + mount.inspect("Thread.print"), hung);
    }
  }

  /** Waits until the call that was begun is asleep in the mount. */
  void awaitBlocked() {
    Path channel = Path.of("/proc/" + python.pid() + "/wchan");
    Eventually.passes(
        () ->
            assertThat(Files.readString(channel))
                .as(python.printed())
                .matches("(request|folio)_wait.*"));
  }

  Running process() {
    return python;
  }

  @Override
  public void close() {
    python.close();
  }
}
