package leasefs.e2e.model;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import leasefs.fixtures.Mount;
import leasefs.fixtures.Program;
import leasefs.fixtures.Rig;
import leasefs.fixtures.Running;
import leasefs.fixtures.SmbServer;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Races breaks against reads, writes, opens and closes. Set {@code leasefs.rounds} for more. */
@Timeout(value = 30, unit = TimeUnit.MINUTES, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class StressIT {
  private static final int ROUNDS = Integer.getInteger("leasefs.rounds", 150);
  private static final int FILES = 3;
  private static final int THREADS = 3;
  private static final int WORDS = 5000;

  @AutoClose private final Rig rig = Rig.start(SmbServer.chosen());

  @ParameterizedTest
  @CsvSource({"oplock=lease, close=lazy", "oplock=batch, oplock=lease"})
  void noByteIsWrongAndNobodyWaitsForever(String first, String second) throws IOException {
    int slots = 2 * THREADS;
    Path board = Files.write(rig.folder("board").resolve("closed"), new byte[FILES * slots * 4]);
    for (int file = 0; file < FILES; file++) {
      Files.write(rig.onServer("file" + file), content(board, file, slots));
    }
    List<Mount> mounts =
        List.of(rig.mount("cachesize=1M", first), rig.mount("cachesize=1M", second));
    List<Running> racers = new ArrayList<>();
    for (Mount mount : mounts) {
      Program racer =
          PythonPrograms.python("racer.py", mount.path(), board, racers.size(), 2, ROUNDS);
      racers.add(racer.timeout(Duration.ofSeconds(60 + ROUNDS / 5)).start());
    }
    for (Running racer : racers) {
      Program.Result result = racer.await();
      assertThat(result.err() + result.out()).isEqualTo("done\n");
    }
    mounts.forEach(Mount::unmount);
    assertThat(rig.relay().traffic().breaks()).hasSizeGreaterThan(10);
    mounts.forEach(mount -> assertThat(mount.log()).doesNotContain("ERROR", "slow break"));
    for (int file = 0; file < FILES; file++) {
      assertThat(rig.onServer("file" + file)).hasBinaryContent(content(board, file, slots));
    }
  }

  /** A file with the counters that the board shows as closed. */
  private static byte[] content(Path board, int file, int slots) throws IOException {
    ByteBuffer closed = ByteBuffer.wrap(Files.readAllBytes(board)).order(ByteOrder.nativeOrder());
    ByteBuffer bytes = ByteBuffer.allocate(slots * WORDS * 4).order(ByteOrder.LITTLE_ENDIAN);
    for (int word = 0; word < slots * WORDS; word++) {
      int slot = word / WORDS;
      bytes.putInt(slot << 24 | closed.getInt((file * slots + slot) * 4));
    }
    return bytes.array();
  }
}
