package leasefs.e2e.caching;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.stream.Stream;
import leasefs.fixtures.MessageKind;
import org.junit.jupiter.api.Test;

/** A mount that asks for nothing, and a server that grants nothing. */
class UncachedIT extends StagedClass implements BasicChecks {
  static Stream<Stage> stages() {
    return each("cache=none", "oplock=lease; oplocks = no; level2 oplocks = no; smb2 leases = no");
  }

  @Override
  public Path newFolder() {
    return stage.mount.path(stage.newFile()).getParent();
  }

  @Test
  void everyRoundReachesTheServer() throws IOException {
    String file = stage.parkedFile();
    assertThat(stage.requestsWhileRepeating(file, Stage.TEXT, () -> stage.read(file)))
        .filteredOn(request -> request.isRequest(MessageKind.READ))
        .hasSizeGreaterThanOrEqualTo(Stage.ROUNDS);
    assertThat(stage.rig.traffic(file).grants()).containsOnly("none");
  }

  @Test
  void anOpenDescriptorSeesAnotherClientsWriteAtOnce() throws IOException {
    String file = stage.newFile();
    try (FileChannel ours = FileChannel.open(stage.mount.path(file))) {
      assertThat(Stage.read(ours)).isEqualTo(Stage.TEXT);
      stage.other.overwrite(file, "a longer text than the first");
      assertThat(Stage.read(ours)).isEqualTo("a longer text than the first");
    }
  }
}
