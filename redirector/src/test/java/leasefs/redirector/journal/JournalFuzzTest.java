package leasefs.redirector.journal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.zip.CRC32C;
import leasefs.cache.BlockStore;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Short and seeded here; scripts/fuzz sets the properties for a long run. */
class JournalFuzzTest {
  private static final int FILES = Integer.getInteger("fuzz.files", 300);
  private static final int TRIES_EACH = 10;

  private final Random random = new Random(Long.getLong("fuzz.seed", 1));
  private final BlockStore store = new BlockStore(1 << 20);
  private Path file;

  @BeforeEach
  void nameFile(@TempDir Path folder) {
    file = folder.resolve("a.data");
  }

  @Test
  void aFileCutAnywhereReadsAsItsLastWholeCommit() throws IOException {
    forEachSample(
        sample -> {
          int length = Math.min(sample.stored.length, random.nextInt(sample.stored.length + 99));
          Optional<SavedData> data = read(Arrays.copyOf(sample.stored, length));
          assertThat(data.filter(SavedData::isDamaged)).isEmpty();
          assertThat(stateOf(data)).isEqualTo(sample.within(length));
        });
  }

  @Test
  void aChangedByteIsNoticedAndNeverYieldsWrongData() throws IOException {
    forEachSample(
        sample -> {
          byte[] bytes = sample.stored.clone();
          int at = random.nextInt(bytes.length);
          bytes[at] = (byte) (bytes[at] ^ (1 + random.nextInt(255)));
          if (sample.within(at).isEmpty()) {
            assertThatThrownBy(() -> read(bytes)).hasMessageMatching(".*(damaged|newer).*");
          } else {
            Optional<SavedData> data = read(bytes);
            assertThat(data.filter(SavedData::isDamaged)).isPresent();
            assertThat(stateOf(data)).isEqualTo(sample.within(at));
          }
        });
  }

  @Test
  void nonsenseUnderAGoodChecksumIsReadOrRefused() throws IOException {
    AtomicInteger refused = new AtomicInteger();
    forEachSample(
        sample -> {
          Optional<SavedData> data;
          try {
            data = read(withNonsenseRecord(sample.stored));
          } catch (IOException e) {
            assertThat(e).hasMessageEndingWith("is damaged");
            refused.incrementAndGet();
            return;
          }
          if (data.isPresent()) {
            assertThat(Sample.stateOf(data.get()).bytes().keySet())
                .hasSize((int) data.get().bytes())
                .allMatch(offset -> offset >= 0);
          }
        });
    assertThat(refused.get()).isBetween(1, FILES * TRIES_EACH / 2);
  }

  private byte[] withNonsenseRecord(byte[] stored) {
    ByteBuffer bytes = ByteBuffer.wrap(stored.clone());
    List<Integer> records = new ArrayList<>();
    for (int at = Format.PREAMBLE; at < stored.length; ) {
      records.add(at);
      at += Format.RECORD_HEAD + bytes.getInt(at) + Integer.BYTES;
    }
    int record = records.get(random.nextInt(records.size()));
    int body = record + Format.RECORD_HEAD;
    int length = bytes.getInt(record);
    for (int edits = 1 + random.nextInt(4); edits > 0; edits--) {
      int value = random.nextBoolean() ? random.nextInt(256) : random.nextInt(6) - 1;
      bytes.put(body + random.nextInt(Math.min(length, 80)), (byte) value);
    }
    CRC32C crc = new CRC32C();
    crc.update(bytes.array(), body, length);
    return bytes.putInt(body + length, (int) crc.getValue()).array();
  }

  private interface Check {
    void run(Sample sample) throws IOException;
  }

  private void forEachSample(Check check) throws IOException {
    for (int i = 0; i < FILES; i++) {
      Sample sample = new Sample(file, store, random);
      for (int tries = 0; tries < TRIES_EACH; tries++) {
        check.run(sample);
      }
    }
  }

  private Optional<SavedData> read(byte[] bytes) throws IOException {
    Files.delete(file);
    Files.write(file, bytes);
    return Optional.ofNullable(Contents.read(file)).map(contents -> new SavedData(file, contents));
  }

  private static Optional<Sample.State> stateOf(Optional<SavedData> data) throws IOException {
    return data.isEmpty() ? Optional.empty() : Optional.of(Sample.stateOf(data.get()));
  }
}
