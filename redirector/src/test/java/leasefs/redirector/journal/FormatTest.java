package leasefs.redirector.journal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import leasefs.cache.BlockStore;
import leasefs.cache.Slices;
import leasefs.redirector.env.Env;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Data that one release has stored must stay readable by all later ones. */
class FormatTest {
  /** Never change these bytes: a preamble, a target, data, a commit, delivered, data, a commit. */
  private static final String VERSION_1 =
      """
      6c6561736566730a00000001
      0000002bffffffd401000001bd0000000000000007000000036e617300000004776f726b00000003746f7000
      000004612fc3a9200b6bc4
      00000013ffffffec0200000000000000003031323334353637383909d87697
      00000052ffffffad0400000000000003e8000000000000000a00000000000007d00000000000000000030000
      0000000000630000000000000fa0000000000000138800000002000000000000076c00000000000007d00000
      0000c3cda338
      00000011ffffffee0300000000000000000000000000000002dbfbb7ff
      0000000dfffffff20200000000000000086f7572731c973d4c
      00000055ffffffaa0400000000000003e8000000000000000c00000000000007d00100000000000000030000
      0000000000630000000000000fa0000000000000138800000002000000000000076c00000000000007d00000
      0003776879dd936453
      """;

  private final byte[] stored = HexFormat.of().parseHex(VERSION_1.replace("\n", ""));
  @TempDir Path state;

  @Test
  void readsVersion1() throws IOException {
    save(stored);
    SavedData data = SavedData.list(state).get(0);
    assertThat(data.target()).isEqualTo(Sample.TARGET);
    Expected expected = new Expected(3, 99, List.of(1900L, 2000L), 4000, 5000);
    assertThat(data.commit()).isEqualTo(new Commit(1000, 12, 2000, true, expected, "why"));
    assertThat(data.isDamaged()).isFalse();
    Path copy = Files.writeString(state.resolve("copy"), "..");
    data.export(copy);
    assertThat(copy).hasContent("..234567ours");
  }

  @Test
  void leavesANewerVersionAlone() throws IOException {
    ByteBuffer.wrap(stored).putInt(Format.MAGIC.length, Format.VERSION + 1);
    Path file = save(stored);
    assertThat(SavedData.list(state)).isEmpty();
    assertThat(file).hasBinaryContent(stored);
    assertThatThrownBy(() -> Contents.read(file)).hasMessageContaining("newer leasefs");
  }

  @Test
  void keepsDataThatSpansSeveralRecordsAndLiesPastFourGibibytes() throws IOException {
    byte[] content = new byte[2 * Format.MAX_DATA + 5];
    new Random(1).nextBytes(content);
    long offset = (5L << 30) + 3;
    Commit commit =
        new Commit(0, offset + content.length, 0, false, new Expected(0, 0, List.of(), 0, 0), "");
    Slices slices = Sample.slices(new BlockStore(16 << 20), offset, content);
    try (Batch batch = new Batch(List.of(slices), List.of(), commit);
        Journal journal = new Journal(Env.SYSTEM, state, Sample.TARGET.share())) {
      journal.save(Sample.TARGET, batch);
    }
    ByteBuffer read = ByteBuffer.allocate(content.length);
    SavedData.list(state)
        .get(0)
        .read(100_000, (at, bytes) -> read.put((int) (at - offset), bytes, 0, bytes.remaining()));
    assertThat(read.array()).isEqualTo(content);
  }

  private Path save(byte[] bytes) throws IOException {
    return Files.write(Private.makeFolder(Journal.savedFolder(state)).resolve("a.data"), bytes);
  }
}
