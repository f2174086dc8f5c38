package leasefs.e2e.caching;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.util.Set;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.HeldFile;
import leasefs.fixtures.OtherClient.Access;
import org.junit.jupiter.api.Test;

/** What holds wherever the server grants the handle right. */
interface ParkedHandleChecks extends Staged {
  @Test
  default void reopeningAFileSendsNoRequest() throws IOException {
    String file = stage().parkedFile();
    stage().assertCached(file, () -> stage().read(file));
  }

  @Test
  default void aParkedHandleYieldsToAClientThatSharesNothing() throws IOException {
    String file = stage().parkedFile();
    try (HeldFile alone = stage().other.open(file, Set.of(Access.READ, Access.WRITE), Set.of())) {
      alone.write(0, "THE".getBytes(UTF_8));
    }
    assertThat(stage().read(file)).isEqualTo("THE first text\n");
  }

  @Test
  default void aParkedHandleYieldsToARename() throws IOException {
    String file = stage().parkedFile();
    stage().other.rename(file, file + ".moved");
    assertThat(stage().rig.onServer(file)).doesNotExist();
    Eventually.until("the old name is gone", () -> Files.notExists(stage().mount.path(file)));
    Eventually.passes(() -> assertThat(stage().read(file + ".moved")).isEqualTo(Stage.TEXT));
  }

  @Test
  default void aParkedHandleYieldsToADeleteAndTheNameCanBeReused() throws IOException {
    String file = stage().parkedFile();
    stage().other.delete(file);
    assertThat(stage().rig.onServer(file)).doesNotExist();
    stage().other.put(file, "another file");
    Eventually.passes(() -> assertThat(stage().read(file)).isEqualTo("another file"));
  }
}
