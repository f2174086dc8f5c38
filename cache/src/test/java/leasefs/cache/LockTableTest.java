package leasefs.cache;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class LockTableTest {
  private static final int BYTES = 12;
  private static final int OWNERS = 3;
  private static final int FREE = 0;
  private static final int SHARED = 1;
  private static final int EXCLUSIVE = 2;

  @Test
  void agreesWithAModelThatKeepsEachByteApart() {
    Random random = new Random(1);
    int[][] model = new int[OWNERS][BYTES];
    LockTable table = LockTable.EMPTY;
    for (int step = 0; step < 5000; step++) {
      int owner = random.nextInt(OWNERS);
      int start = random.nextInt(BYTES);
      int end = random.nextInt(start, BYTES) + 1;
      int mode = random.nextInt(EXCLUSIVE + 1);
      LockTable.Held lock = held(owner, 1, mode == EXCLUSIVE, start, end);
      boolean blocked = mode != FREE && isBlocked(model, owner, mode, start, end);
      if (mode != FREE) {
        assertThat(table.conflict(lock) != null).isEqualTo(blocked);
      }
      if (!blocked) {
        table = mode == FREE ? table.without(owner, lock.range()) : table.with(lock);
        Arrays.fill(model[owner], start, end, mode);
      }
      assertThat(bytesOf(table)).isDeepEqualTo(model);
      assertThat(table.locks()).as("fully merged").hasSize(runsOf(model));
    }
  }

  @Test
  void theEndOfAnOpenReleasesOnlyWhatWasTakenThroughIt() {
    LockTable.Held kept = held(2, 8, false, 2, 6);
    LockTable table = LockTable.EMPTY.with(held(1, 7, false, 0, 4)).with(kept);
    assertThat(table.union(false).ranges()).containsExactly(new Range(0, 6));
    assertThat(table.union(true).ranges()).isEmpty();
    assertThat(table.withoutVia(7).locks()).containsExactly(kept);
  }

  private static LockTable.Held held(int owner, int via, boolean exclusive, int start, int end) {
    return new LockTable.Held(owner, 0, via, exclusive, new Range(start, end));
  }

  private static boolean isBlocked(int[][] model, int owner, int mode, int start, int end) {
    return IntStream.range(0, OWNERS)
        .filter(other -> other != owner)
        .flatMap(other -> Arrays.stream(model[other], start, end))
        .anyMatch(held -> held != FREE && Math.max(held, mode) == EXCLUSIVE);
  }

  private static int[][] bytesOf(LockTable table) {
    int[][] bytes = new int[OWNERS][BYTES];
    for (LockTable.Held lock : table.locks()) {
      Range range = lock.range();
      Arrays.fill(
          bytes[(int) lock.owner()],
          (int) range.start(),
          (int) range.end(),
          lock.exclusive() ? EXCLUSIVE : SHARED);
    }
    return bytes;
  }

  private static int runsOf(int[][] model) {
    int runs = 0;
    for (int[] bytes : model) {
      for (int i = 0; i < BYTES; i++) {
        runs += bytes[i] != FREE && (i == 0 || bytes[i - 1] != bytes[i]) ? 1 : 0;
      }
    }
    return runs;
  }
}
