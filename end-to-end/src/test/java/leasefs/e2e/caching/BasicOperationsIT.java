package leasefs.e2e.caching;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.data.Percentage.withPercentage;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class BasicOperationsIT extends StagedClass implements BasicChecks {
  static Stream<Stage> stages() {
    return each("cache=strict");
  }

  @Override
  public Path newFolder() {
    return stage.mount.path(stage.newFile()).getParent();
  }

  @Test
  void theMountHasItsOwnType() {
    assertThat(stage.mount.point().type()).isEqualTo("fuse.leasefs");
  }

  @Test
  void statfsGivesTheSizeOfTheServersDisk() throws IOException {
    assertThat(Files.getFileStore(stage.mount.path()).getTotalSpace())
        .isCloseTo(
            Files.getFileStore(stage.rig.samba().folder()).getTotalSpace(), withPercentage(1));
  }

  @Test
  void bytesWrittenToASharedMappingReachTheServer() {
    String file = stage.newFile();
    stage.mount.shell(
        """
        python3 -c 'import mmap, sys
        with open(sys.argv[1], "r+") as file, mmap.mmap(file.fileno(), 0) as mapped:
            mapped[:3] = b"THE"
            mapped.flush()' "$1"
        """,
        file);
    assertThat(stage.rig.onServer(file)).hasContent("THE first text\n");
  }
}
