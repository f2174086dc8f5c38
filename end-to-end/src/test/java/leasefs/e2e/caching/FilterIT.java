package leasefs.e2e.caching;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Stream;
import leasefs.fixtures.HeldFile;
import leasefs.fixtures.OtherClient.Access;
import org.junit.jupiter.api.Test;

class FilterIT extends StagedClass implements ParkedHandleChecks {
  static Stream<Stage> stages() {
    return each("oplock=filter");
  }

  @Test
  void anotherReaderCausesNoBreakAndCachedReadsGoOn() throws IOException {
    String file = stage.parkedFile();
    assertThat(stage.other.getText(file)).isEqualTo(Stage.TEXT);
    assertThat(stage.rig.traffic(file).grants()).contains("RH").doesNotContain("RWH");
    assertThat(stage.rig.traffic(file).breaks()).isEmpty();
    stage.assertCached(file, () -> stage.read(file));
  }

  @Test
  void aClientThatNeedsTheFileToItselfGetsItOnceOurProgramHasClosedIt() throws IOException {
    String file = stage.newFile();
    Supplier<HeldFile> openAlone = () -> stage.other.open(file, Set.of(Access.READ), Set.of());
    try (FileChannel ours = FileChannel.open(stage.mount.path(file))) {
      assertThatThrownBy(openAlone::get).hasMessageContaining("SHARING_VIOLATION");
      assertThat(Stage.read(ours)).isEqualTo(Stage.TEXT);
    }
    try (HeldFile alone = openAlone.get()) {
      assertThat(alone.readAll()).asString(UTF_8).isEqualTo(Stage.TEXT);
    }
  }
}
