package leasefs.e2e;

import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;

/** Proves that checks expect what a local disk does. */
public abstract class OnLocalDisk implements InFolder {
  @TempDir Path folder;

  @Override
  public Path here() {
    return folder;
  }
}
