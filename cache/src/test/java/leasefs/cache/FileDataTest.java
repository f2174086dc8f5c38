package leasefs.cache;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Plays a server whose replies come late and in any order, under a budget of a few blocks. */
class FileDataTest {
  private static final int SPAN = 10 * Block.SIZE;

  private final BlockStore store = new BlockStore(8L * Block.SIZE);
  private final FileData data = new FileData(store);
  private final byte[] local = new byte[SPAN];
  private final byte[] server = new byte[SPAN];
  private final List<Runnable> underWay = new ArrayList<>();
  private Random random = new Random(0);
  private int size;
  private int serverSize;
  private boolean trusted;
  private int hits;

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3, 4, 5, 6})
  void neverShowsAWrongByteAndLosesNoWrite(long seed) {
    random = new Random(seed);
    for (int step = 0; step < 6000; step++) {
      switch (random.nextInt(12)) {
        case 0, 1 -> write();
        case 2, 3, 4 -> read();
        case 5 -> load();
        case 6, 7 -> send();
        case 8, 9, 10 -> answerOne();
        default -> upset();
      }
    }
    drain();
    assertThat(server).isEqualTo(local);
    assertThat(hits).isGreaterThan(300);
    data.distrust();
    assertThat(store.usedBytes()).as("memory left").isZero();
    assertThat(store.dirtyBytes()).isZero();
    assertThat(store.aheadBlocks.get()).isZero();
  }

  @Test
  void cleanBlocksStayWithinTheBudgetAndDirtyOnesAreNeverEvicted() {
    data.trust(0);
    data.write(0, ByteBuffer.wrap(new byte[] {7}));
    FileData other = new FileData(store);
    other.trust(100L * Block.SIZE);
    for (int i = 0; i < 100; i++) {
      Slices load = other.startLoad(Block.rangeOf(i), Block.SIZE, false);
      other.finishLoad(load, Block.SIZE);
      other.used(Block.rangeOf(i), true);
      assertThat(store.usedBytes()).isLessThanOrEqualTo(8L * Block.SIZE);
    }
    try (Slices kept = data.unsentBytes(new Range(0, 1))) {
      assertThat(bytesOf(kept)).containsExactly(7);
    }
  }

  private Range anyRange(int limit) {
    int start = random.nextInt(limit);
    start -= random.nextBoolean() ? start % Block.SIZE : 0;
    int length = 1 + random.nextInt(random.nextBoolean() ? 200 : 3 * Block.SIZE);
    return new Range(start, Math.min(limit, start + length));
  }

  private void write() {
    Range range = anyRange(SPAN);
    byte[] bytes = new byte[(int) range.length()];
    random.nextBytes(bytes);
    data.write(range.start(), ByteBuffer.wrap(bytes));
    System.arraycopy(bytes, 0, local, (int) range.start(), bytes.length);
    size = Math.max(size, (int) range.end());
  }

  private void read() {
    Range range = anyRange(Math.max(size, 1));
    try (Slices hit = size == 0 ? null : data.read(range)) {
      if (hit != null) {
        hits++;
        assertThat(Arrays.equals(bytesOf(hit), part(local, range))).as("%s", range).isTrue();
        data.used(range, random.nextBoolean());
      }
    }
  }

  /** The server reads at once, and its reply comes later. */
  private void load() {
    Slices load = trusted ? data.startLoad(anyRange(SPAN), 2 * Block.SIZE, false) : null;
    if (load != null) {
      int start = (int) load.range().start();
      int full = Math.max(0, Math.min(serverSize, (int) load.range().end()) - start);
      int count = random.nextInt(8) == 0 ? random.nextInt(full + 1) : full;
      int at = start;
      for (ByteBuffer buffer : load.buffers(0, count)) {
        int length = buffer.remaining();
        buffer.put(server, at, length);
        at += length;
      }
      underWay.add(() -> data.finishLoad(load, count));
    }
  }

  /** The bytes are taken only when the reply comes, so they must not change meanwhile. */
  private void send() {
    Range range = data.unsent().take(2 * Block.SIZE, random.nextInt(4) == 0);
    if (range == null) {
      return;
    }
    Slices bytes = data.unsentBytes(range);
    byte[] sent = bytesOf(bytes);
    underWay.add(
        () -> {
          assertThat(Arrays.equals(bytesOf(bytes), sent)).isTrue();
          bytes.close();
          if (random.nextInt(8) == 0) {
            data.unsent().returned(range);
            return;
          }
          System.arraycopy(sent, 0, server, (int) range.start(), sent.length);
          serverSize = Math.max(serverSize, (int) range.end());
          data.delivered(range, random.nextInt(4) > 0);
        });
  }

  private void answerOne() {
    if (!underWay.isEmpty()) {
      underWay.remove(random.nextInt(underWay.size())).run();
    }
  }

  private void upset() {
    int kind = random.nextInt(10);
    if (kind == 0) {
      data.distrust();
      trusted = false;
    } else if (kind == 1) {
      drain();
      size = random.nextInt(SPAN);
      serverSize = size;
      Arrays.fill(local, size, SPAN, (byte) 0);
      Arrays.fill(server, size, SPAN, (byte) 0);
      data.resized(size);
    } else if (!trusted) {
      while (!underWay.isEmpty()) {
        answerOne();
      }
      data.trust(serverSize);
      trusted = true;
    }
  }

  private void drain() {
    while (!data.unsent().isEmpty() || !underWay.isEmpty()) {
      send();
      answerOne();
    }
  }

  private static byte[] part(byte[] bytes, Range range) {
    return Arrays.copyOfRange(bytes, (int) range.start(), (int) range.end());
  }

  private static byte[] bytesOf(Slices slices) {
    ByteBuffer all = ByteBuffer.allocate((int) slices.range().length());
    slices.buffers().forEach(all::put);
    return all.array();
  }
}
