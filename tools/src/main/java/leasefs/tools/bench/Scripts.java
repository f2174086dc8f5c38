package leasefs.tools.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.InputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import leasefs.fixtures.Mount;
import leasefs.fixtures.Program;
import leasefs.fixtures.Unchecked;

/** Calls the functions of {@code workloads.sh}. */
final class Scripts {
  /** Long enough for an uncached mount on a slow link. */
  static final Duration TIMEOUT = Duration.ofMinutes(30);

  private static final String TEXT =
      Unchecked.get(
          () -> {
            try (InputStream text = Scripts.class.getResourceAsStream("workloads.sh")) {
              return new String(text.readAllBytes(), UTF_8);
            }
          });

  private Scripts() {}

  /** The job's function for one phase. That of {@code run} prints its time in microseconds. */
  static Program phase(Job job, String phase) {
    return Program.shell(TEXT + "\"$@\"", phase.equals("run") ? "timed" : "phase")
        .with(job.workload().script + "_" + phase)
        .env("COUNT", job.count())
        .env("SOURCES", sources())
        .env("LIBRARIES", System.getProperty("java.class.path"))
        .env("GIT_CONFIG_GLOBAL", "/dev/null")
        .timeout(TIMEOUT);
  }

  /** The checkout that leasefs runs from, if it does. */
  static Path sources() {
    return Mount.launcher().resolveSibling("");
  }

  static Optional<String> lackOf(String program) {
    return Program.shell("command -v \"$1\"", program).run().exit() == 0
        ? Optional.empty()
        : Optional.of(program + " is not installed");
  }
}
