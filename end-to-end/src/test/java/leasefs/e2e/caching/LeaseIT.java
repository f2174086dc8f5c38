package leasefs.e2e.caching;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import java.util.stream.Stream;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Message;
import leasefs.fixtures.MessageKind;
import leasefs.fixtures.Traffic;
import org.junit.jupiter.api.Test;

class LeaseIT extends StagedClass {
  static Stream<Stage> stages() {
    return each("oplock=lease");
  }

  @Test
  void theWriteRightGoesWhenASecondClientReads() throws IOException {
    String file = stage.newFile();
    try (FileChannel ours = FileChannel.open(stage.mount.path(file))) {
      assertThat(Stage.read(ours)).isEqualTo(Stage.TEXT);
      assertThat(stage.other.getText(file)).isEqualTo(Stage.TEXT);
      Traffic traffic = stage.rig.traffic(file);
      assertThat(traffic.grants()).contains("RWH");
      assertThat(traffic.breaks()).extracting(Message::rights).containsExactly("RH");
      assertThat(traffic.requests(MessageKind.OPLOCK_BREAK))
          .extracting(Message::rights)
          .containsExactly("RH");
      stage.assertCached(file, () -> Stage.read(ours));
    }
  }

  @Test
  void severalLocalProgramsOnOneFileCauseNoBreak() {
    String file = stage.newFile();
    stage.mount.shell(
        """
        exec 3<"$1"
        for program in 1 2 3 4; do
          (for round in 1 2 3 4 5; do echo line >>"$1"; cat "$1"; stat "$1"; touch "$1"; done) &
          programs+=($!)
        done
        for program in "${programs[@]}"; do wait "$program"; done
        """,
        file);
    assertThat(stage.rig.onServer(file)).hasContent(Stage.TEXT + "line\n".repeat(20));
    assertThat(stage.rig.traffic(file).breaks()).isEmpty();
  }

  @Test
  void aHandleParkedWithoutTheWriteRightYieldsToADelete() throws IOException {
    String file = stage.newFile();
    try (FileChannel ours = FileChannel.open(stage.mount.path(file))) {
      assertThat(stage.other.getText(file)).isEqualTo(Stage.read(ours));
    }
    Eventually.passes(() -> assertThat(stage.rig.traffic(file).grants()).contains("RH"));
    Eventually.passes(() -> stage.assertCached(file, () -> stage.read(file)));
    stage.other.delete(file);
    stage.other.put(file, "another file");
    Eventually.passes(() -> assertThat(stage.read(file)).isEqualTo("another file"));
  }

  @Test
  void aReopenedFileRegainsEveryRightOnceContentionHasEnded() throws IOException {
    String file = stage.parkedFile();
    stage.other.overwrite(file, Stage.TEXT);
    stage.rig.relay().reset();
    Eventually.passes(
        () -> {
          Files.writeString(stage.mount.path(file), Stage.TEXT, StandardOpenOption.WRITE);
          assertThat(stage.rig.traffic(file).grants()).contains("RWH");
        });
    assertThat(stage.read(file)).isEqualTo(Stage.TEXT);
    stage.assertCached(file, () -> stage.read(file));
  }

  @Test
  void aFileThatStaysOpenIsCachedAgainOnceContentionHasEnded() throws IOException {
    String file = stage.newFile();
    try (FileChannel ours = FileChannel.open(stage.mount.path(file))) {
      assertThat(Stage.read(ours)).isEqualTo(Stage.TEXT);
      stage.other.overwrite(file, "THE");
      Eventually.passes(() -> assertThat(Stage.read(ours)).startsWith("THE"));
      Eventually.passes(
          () ->
              assertThat(
                      stage.requestsWhileRepeating(
                          file, "THE first text\n", () -> Stage.read(ours)))
                  .isEmpty());
    }
  }
}
