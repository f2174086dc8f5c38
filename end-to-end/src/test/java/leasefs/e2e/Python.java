package leasefs.e2e;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.Set;
import java.util.stream.Stream;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Program;
import leasefs.fixtures.Running;
import leasefs.fixtures.Unchecked;

/**
 * A Python process that makes system calls for a test, and keeps its descriptors between them. The
 * resource {@code interpreter.py} lists the functions that it offers.
 */
public final class Python implements AutoCloseable {
  private static final String INTERPRETER =
      Unchecked.get(
          () -> Files.readString(Path.of(Python.class.getResource("interpreter.py").toURI())));

  /** The program itself, since a version manager's wrapper is slow and takes the signals. */
  private static final String PROGRAM =
      Program.of("python3", "-c", "import sys; print(sys.executable)").output().strip();

  private final Running process;

  public Python(Path folder) {
    process = Program.of(PROGRAM, "-IS", "-Xutf8", "-c", INTERPRETER).in(folder).start();
  }

  /** Runs code in a process of its own. */
  @CanIgnoreReturnValue
  public static String run(Path folder, String code) {
    try (Python python = new Python(folder)) {
      return python.run(code);
    }
  }

  /** Returns the value of the code's last expression, and fails if the code raises. */
  @CanIgnoreReturnValue
  public String run(String code) {
    start(code);
    return result();
  }

  public void expect(String code, String value) {
    assertThat(run(code)).as(code).isEqualTo(value);
  }

  /** Starts code that may block. {@link #result} must follow. */
  public void start(String code) {
    process.send(HexFormat.of().formatHex(code.getBytes(UTF_8)));
  }

  @CanIgnoreReturnValue
  public String result() {
    String answer = new String(HexFormat.of().parseHex(process.readLine()), UTF_8);
    if (answer.startsWith("!")) {
      throw new AssertionError(answer.substring(1));
    }
    return answer.substring(1);
  }

  /** Waits until this many threads sleep in a call that takes a lock. */
  public void awaitBlocked(int threads) {
    Eventually.until(
        threads + " threads wait for a lock",
        () -> {
          try (Stream<Path> tasks = Files.list(Path.of("/proc/" + process.pid() + "/task"))) {
            return tasks.filter(Python::isLocking).count() >= threads;
          }
        });
  }

  /** Makes the call under way fail with EINTR. */
  public void interrupt() {
    process.signal("USR1");
  }

  @Override
  public void close() {
    process.close();
  }

  private static boolean isLocking(Path task) {
    Set<String> fcntlAndFlock =
        System.getProperty("os.arch").equals("aarch64") ? Set.of("25", "32") : Set.of("72", "73");
    String call = Unchecked.get(() -> Files.readString(task.resolve("syscall")));
    return fcntlAndFlock.contains(call.split(" ", -1)[0]);
  }
}
