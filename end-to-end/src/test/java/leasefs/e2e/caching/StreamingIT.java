package leasefs.e2e.caching;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import leasefs.fixtures.Fault;
import leasefs.fixtures.Message;
import leasefs.fixtures.MessageKind;
import leasefs.fixtures.Program;
import leasefs.fixtures.Relay;
import leasefs.fixtures.Running;
import leasefs.fixtures.Trap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class StreamingIT extends StagedClass {
  private static final int SIZE = 32 << 20;
  private static final int MOST_REQUESTS = 80;

  static Stream<Stage> stages() {
    return each("oplock=lease");
  }

  private Path randomFile(Path path) throws IOException {
    byte[] bytes = new byte[SIZE];
    new SplittableRandom(1).nextBytes(bytes);
    return Files.write(path, bytes);
  }

  private static Program copyInSmallCalls(Path from, Path to) {
    return Program.of("dd", "bs=4096", "if=" + from, "of=" + to);
  }

  @Test
  void smallReadsBecomeFewRequests(@TempDir Path local) throws IOException {
    String file = stage.newFile();
    Path original = randomFile(stage.rig.onServer(file));
    copyInSmallCalls(stage.mount.path(file), local.resolve("copy")).output();
    assertThat(Files.mismatch(original, local.resolve("copy"))).isEqualTo(-1);
    assertThat(stage.rig.traffic(file).count(MessageKind.READ)).isBetween(1, MOST_REQUESTS);
  }

  @Test
  void smallWritesBecomeFewRequests(@TempDir Path local) throws IOException {
    String file = stage.newFile();
    Path original = randomFile(local.resolve("original"));
    copyInSmallCalls(original, stage.mount.path(file)).output();
    assertThat(Files.mismatch(original, stage.rig.onServer(file))).isEqualTo(-1);
    assertThat(stage.rig.traffic(file).count(MessageKind.WRITE)).isBetween(1, MOST_REQUESTS);
  }

  @Test
  void closeReturnsOnlyWhenTheServerHasTheBytes() {
    String file = stage.newFile();
    Trap write = stage.rig.relay().before(Relay.request(MessageKind.WRITE), Fault.STALL);
    try (Running writer = Program.shell("echo new >\"$1\"", stage.mount.path(file)).start()) {
      write.await();
      assertThat(writer.endsWithin(Duration.ofMillis(300))).as("closed too early").isFalse();
      stage.rig.relay().restore();
      assertThat(writer.await().exit()).isZero();
      assertThat(stage.rig.onServer(file)).hasContent("new\n");
    } finally {
      stage.rig.relay().restore();
    }
  }

  @Test
  void fsyncReturnsOnlyWhenTheServerHasFlushed() throws IOException {
    String file = stage.newFile();
    try (FileChannel open = FileChannel.open(stage.mount.path(file), StandardOpenOption.WRITE)) {
      open.write(UTF_8.encode("THE"));
      open.force(true);
      assertThat(stage.rig.traffic(file).messages())
          .filteredOn(
              message -> message.isReply(MessageKind.WRITE) || message.isReply(MessageKind.FLUSH))
          .extracting(Message::command)
          .containsExactly(MessageKind.WRITE, MessageKind.FLUSH);
    }
  }
}
