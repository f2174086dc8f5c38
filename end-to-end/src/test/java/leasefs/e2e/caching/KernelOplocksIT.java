package leasefs.e2e.caching;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** With this setting Samba grants batch oplocks only, and programs on the server break them. */
class KernelOplocksIT extends StagedClass implements ParkedHandleChecks {
  static Stream<Stage> stages() {
    return each("oplock=lease; kernel oplocks = yes");
  }

  @Test
  void aWriteOnTheServerItselfIsSeen() throws IOException {
    String file = stage.parkedFile();
    assertThat(stage.rig.traffic(file).grants()).contains("batch");
    Files.writeString(stage.rig.onServer(file), "written on the server itself");
    assertThat(stage.read(file)).isEqualTo("written on the server itself");
  }
}
