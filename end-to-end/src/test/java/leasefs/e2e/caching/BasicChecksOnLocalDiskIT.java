package leasefs.e2e.caching;

import java.nio.file.Files;
import java.nio.file.Path;
import leasefs.fixtures.Unchecked;
import org.junit.jupiter.api.io.TempDir;

/** Proves that the checks expect what a local disk does. */
class BasicChecksOnLocalDiskIT implements BasicChecks {
  @TempDir Path folder;

  @Override
  public Path newFolder() {
    return Unchecked.get(() -> Files.writeString(folder.resolve("file"), Stage.TEXT).getParent());
  }
}
