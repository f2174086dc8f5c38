package leasefs.e2e.caching;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.Stream;
import leasefs.fixtures.Running;
import org.junit.jupiter.api.Test;

class LevelTwoOplockIT extends StagedClass implements SharedReadChecks {
  static Stream<Stage> stages() {
    return each("oplock=level2");
  }

  @Test
  void withoutTheWriteRightEachWriteGoesToTheServer() {
    String file = stage.newFile();
    try (Running writer = stage.writeWithoutClosing(file, "at once")) {
      assertThat(stage.rig.onServer(file)).hasContent("at once");
      assertThat(writer.isAlive()).isTrue();
      assertThat(stage.rig.traffic(file).grants())
          .contains("level2")
          .doesNotContain("batch", "RWH");
    }
  }
}
