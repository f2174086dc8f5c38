package leasefs.cache;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

class RangeSetTest {
  private static final int SPAN = 64;

  @Test
  void agreesWithASetOfBits() {
    Random random = new Random(1);
    RangeSet set = new RangeSet();
    BitSet bits = new BitSet();
    for (int step = 0; step < 20_000; step++) {
      int start = random.nextInt(SPAN);
      int end = start + 1 + random.nextInt(12);
      Range range = new Range(start, end);
      int inside = bits.get(start, end).cardinality();
      assertThat(set.covers(range)).isEqualTo(inside == range.length());
      assertThat(set.overlaps(range)).isEqualTo(inside > 0);
      assertThat(total(set.within(range))).isEqualTo(inside);
      assertThat(total(set.gaps(range))).isEqualTo(range.length() - inside);
      boolean add = random.nextBoolean();
      bits.set(start, end, add);
      if (add) {
        set.add(range);
      } else {
        set.remove(range);
      }
      assertThat(set.ranges()).isEqualTo(runsOf(bits));
    }
  }

  private static long total(List<Range> ranges) {
    return ranges.stream().mapToLong(Range::length).sum();
  }

  private static List<Range> runsOf(BitSet bits) {
    List<Range> runs = new ArrayList<>();
    for (int at = bits.nextSetBit(0); at >= 0; at = bits.nextSetBit(bits.nextClearBit(at))) {
      runs.add(new Range(at, bits.nextClearBit(at)));
    }
    return runs;
  }
}
