package leasefs.e2e.caching;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.HeldFile;
import org.junit.jupiter.api.Test;

/** What holds wherever the server grants the read right to several clients. */
interface SharedReadChecks extends Staged {
  /** A range that no read touches. */
  long FAR_AWAY = 1L << 40;

  @Test
  default void twoReadersBothReadFromTheirCaches() throws IOException {
    String file = stage().newFile();
    try (FileChannel first = FileChannel.open(stage().mount.path(file));
        FileChannel second = FileChannel.open(stage().secondMount().path(file))) {
      assertThat(List.of(Stage.read(first), Stage.read(second))).containsOnly(Stage.TEXT);
      stage().assertCached(file, () -> Stage.read(first));
      stage().assertCached(file, () -> Stage.read(second));
    }
  }

  @Test
  default void aDescriptorThatStaysOpenSeesEveryOverwriteOfTheSameSize() throws IOException {
    String file = stage().newFile();
    Path elsewhere = stage().secondMount().path(file);
    try (FileChannel reader = FileChannel.open(stage().mount.path(file));
        HeldFile held = stage().other.open(file)) {
      assertThat(Files.readString(elsewhere)).isEqualTo(Stage.TEXT);
      assertThat(Stage.read(reader)).isEqualTo(Stage.TEXT);

      Files.writeString(elsewhere, "the other text\n", StandardOpenOption.WRITE);
      // While this lock is held, the server grants nobody the read right again.
      assertThat(held.tryLock(FAR_AWAY, 1, true)).isTrue();
      // A writer does not wait for readers to take their break.
      Eventually.passes(() -> assertThat(Stage.read(reader)).isEqualTo("the other text\n"));

      for (String text : List.of("the third text\n", "the final text\n")) {
        held.write(0, text.getBytes(UTF_8));
        assertThat(Stage.read(reader)).isEqualTo(text);
      }
    }
  }
}
