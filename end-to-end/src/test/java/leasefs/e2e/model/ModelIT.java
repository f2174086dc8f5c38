package leasefs.e2e.model;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Mount;
import leasefs.fixtures.Rig;
import leasefs.fixtures.SmbServer;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Set {@code leasefs.seeds} for a longer run. */
@Timeout(value = 30, unit = TimeUnit.MINUTES, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class ModelIT {
  private static final int SEEDS = Integer.getInteger("leasefs.seeds", 2);
  private static final int STEPS = 700;

  /** Eight blocks and two parked handles, with no timer to hide a missed invalidation. */
  private static final String TINY = "cachesize=256K,maxparked=2,dirtimeo=3600,";

  @AutoClose private final Rig rig = Rig.start(SmbServer.chosen());

  @Test
  void theModelAgreesWithALocalDisk() throws IOException {
    Path folder = rig.folder("local");
    try (Walk walk = new Walk(1, List.of(folder, folder), folder, rig.folder("pool"))) {
      walk.run(5 * STEPS);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "oplock=lease, close=lazy",
    "oplock=batch, oplock=filter",
    "maxparked=99, cache=none"
  })
  void twoMountsAgreeWithTheModel(String first, String second) throws IOException {
    List<Mount> mounts = List.of(rig.mountDirect(TINY + first), rig.mountDirect(TINY + second));
    for (int seed = 1; seed <= SEEDS; seed++) {
      String name = "seed" + seed;
      Files.createDirectory(mounts.get(0).path(name));
      Eventually.until("both see the folder", () -> Files.exists(mounts.get(1).path(name)));
      List<Path> views = mounts.stream().map(mount -> mount.path(name)).toList();
      try (Walk walk = new Walk(seed, views, rig.onServer(name), rig.folder("pool"))) {
        walk.run(STEPS);
      } catch (AssertionError e) {
        throw new AssertionError(
            name + ": " + e.getMessage() + mounts.get(0).log() + mounts.get(1).log(), e);
      }
    }
    mounts.forEach(Mount::unmount);
    mounts.forEach(mount -> assertThat(mount.log()).doesNotContain("ERROR", "Exception"));
    assertThat(rig.samba().handles()).isEmpty();
  }
}
