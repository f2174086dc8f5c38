package leasefs.e2e.caching;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.util.stream.Stream;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Samba;
import org.junit.jupiter.api.Test;

class ExclusiveOplockIT extends StagedClass implements WriteBackChecks {
  static Stream<Stage> stages() {
    return each("oplock=exclusive", "oplock=exclusive,sign", "oplock=exclusive,seal");
  }

  @Test
  void aCloseIsARealClose() throws IOException {
    String file = stage.newFile();
    try (FileChannel open = FileChannel.open(stage.mount.path(file))) {
      assertThat(Stage.read(open)).isEqualTo(Stage.TEXT);
      stage.assertCached(file, () -> Stage.read(open));
      assertThat(stage.rig.samba().handles()).extracting(Samba.Handle::file).contains(file);
    }
    Eventually.passes(
        () ->
            assertThat(stage.rig.samba().handles())
                .extracting(Samba.Handle::file)
                .doesNotContain(file));
  }
}
