package leasefs.tools;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

final class LogFileTest {
  @TempDir Path state;

  @Test
  void keepsTheNewestWholeLinesInTwoBoundedFiles() throws IOException {
    Path file = LogFile.path(state, Path.of("/mnt/work"));
    String padding = "x".repeat(1000);
    try (PrintStream log = new PrintStream(new LogFile(file), true, UTF_8)) {
      IntStream.range(0, 3500).forEach(i -> log.println(padding + i));
    }
    assertThat(state.resolve("logs").toFile().list())
        .containsExactlyInAnyOrder("mnt-work.log", "mnt-work.log.1");
    assertThat(Files.readAllLines(file))
        .allMatch(line -> line.startsWith(padding))
        .endsWith(padding + 3499);
    assertThat(Files.size(Path.of(file + ".1")))
        .isBetween(LogFile.MAX_BYTES - 2000L, LogFile.MAX_BYTES + 1L);
  }

  @Test
  void aLongMountPointStillHasALog() throws IOException {
    Path file = LogFile.path(state, Path.of("/folder".repeat(100)));
    try (LogFile log = new LogFile(file)) {
      log.write('a');
    }
    assertThat(file).hasContent("a");
  }
}
