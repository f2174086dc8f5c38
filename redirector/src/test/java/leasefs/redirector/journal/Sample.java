package leasefs.redirector.journal;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.stream.LongStream;
import leasefs.cache.BlockStore;
import leasefs.cache.FileData;
import leasefs.cache.Range;
import leasefs.cache.Slices;
import leasefs.redirector.ShareAddress;

/** A stored file made of random batches, and what it should say after each of them. */
final class Sample {
  static final Target TARGET = new Target(new ShareAddress("nas", 445, "work", "top"), "a/é", 7);
  private static final int MAX_SIZE = 600;

  /** The first {@code length} bytes of the stored file hold these bytes, by their offsets. */
  record State(int length, Commit commit, Map<Long, Byte> bytes) {}

  final List<State> states = new ArrayList<>();
  final byte[] stored;

  Sample(Path file, BlockStore store, Random random) throws IOException {
    Files.deleteIfExists(file);
    Map<Long, Byte> bytes = new HashMap<>();
    for (int batches = 1 + random.nextInt(5); batches > 0; batches--) {
      List<Range> delivered = ranges(random);
      for (Range range : delivered) {
        LongStream.range(range.start(), range.end()).forEach(bytes::remove);
      }
      List<Slices> data = new ArrayList<>();
      for (Range range : ranges(random)) {
        byte[] content = new byte[(int) range.length()];
        random.nextBytes(content);
        data.add(slices(store, range.start(), content));
        put(bytes, range.start(), ByteBuffer.wrap(content));
      }
      List<Long> times = random.longs(random.nextInt(4)).boxed().toList();
      Expected expected = new Expected(1, 2, times, random.nextLong(), random.nextLong());
      Commit commit = new Commit(3, MAX_SIZE, 4, random.nextBoolean(), expected, "why " + batches);
      try (Batch batch = new Batch(data, delivered, commit)) {
        batch.appendTo(file, TARGET, false);
      }
      states.add(new State((int) Files.size(file), commit, Map.copyOf(bytes)));
    }
    stored = Files.readAllBytes(file);
  }

  /** The last state that lies wholly within this many bytes. */
  Optional<State> within(int length) {
    return states.stream().filter(state -> state.length <= length).reduce((older, newer) -> newer);
  }

  static State stateOf(SavedData data) throws IOException {
    Map<Long, Byte> bytes = new HashMap<>();
    data.read(64, (offset, buffer) -> put(bytes, offset, buffer));
    return new State((int) data.contents.length(), data.commit(), bytes);
  }

  static Slices slices(BlockStore store, long offset, byte[] content) {
    FileData data = new FileData(store);
    data.write(offset, ByteBuffer.wrap(content));
    Slices slices = data.unsentBytes(new Range(offset, offset + content.length));
    data.abandonUnsent();
    return slices;
  }

  private static void put(Map<Long, Byte> bytes, long offset, ByteBuffer content) {
    for (int i = 0; i < content.remaining(); i++) {
      bytes.put(offset + i, content.get(i));
    }
  }

  private static List<Range> ranges(Random random) {
    return random
        .ints(random.nextInt(3), 0, MAX_SIZE / 2)
        .mapToObj(start -> new Range(start, start + 1 + random.nextInt(MAX_SIZE / 2)))
        .toList();
  }
}
