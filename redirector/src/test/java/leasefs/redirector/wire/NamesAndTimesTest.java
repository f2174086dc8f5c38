package leasefs.redirector.wire;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Random;
import leasefs.redirector.Errno;
import org.junit.jupiter.api.Test;

class NamesAndTimesTest {
  private static final String ALPHABET =
      "a. /\\:*\0\1\37\uF000\uF001\uF020\uF027\uF028\uF029\uF02Aé😀";

  private static String randomText(Random random) {
    StringBuilder text = new StringBuilder();
    random
        .ints(random.nextInt(5), 0, ALPHABET.length())
        .forEach(i -> text.append(ALPHABET.charAt(i)));
    return text.toString();
  }

  @Test
  void usesTheCodePointsOfOtherClients() throws Exception {
    assertThat(Names.pathToServer("\1\37\"*:<>?\\|/a. b./c "))
        .isEqualTo(
            "\uF001\uF01F\uF020\uF021\uF022\uF023\uF024\uF025\uF026\uF027\\a. b\uF029\\c\uF028");
  }

  @Test
  void aPathThatTravelsComesBackTheSame() {
    Random random = new Random(1);
    int travelled = 0;
    for (int i = 0; i < 50_000; i++) {
      String path = "a" + randomText(random);
      try {
        String sent = Names.pathToServer(path);
        assertThat(sent).doesNotContain("/", ":", "*", "\0", "\1");
        assertThat(Names.pathFromServer(sent)).isEqualTo(path);
        travelled++;
      } catch (StatusException e) {
        assertThat(e.errno()).isIn(Errno.EINVAL, Errno.EILSEQ);
      }
    }
    assertThat(travelled).isGreaterThan(10_000);
  }

  @Test
  void noPathFromAServerLeadsOutOfItsFolder() {
    Random random = new Random(2);
    for (int i = 0; i < 50_000; i++) {
      String path = Names.pathFromServer(randomText(random));
      if (path != null) {
        assertThat(path.split("/", -1)).doesNotContain("", ".", "..");
        assertThat(path).doesNotContain("\0");
      }
    }
    assertThat(Names.fromServer(".\uF029")).isNull();
  }

  @Test
  void timesRoundDownAndSaturate() {
    new Random(3)
        .longs(10_000, Long.MIN_VALUE + 100, Long.MAX_VALUE)
        .forEach(
            nanos ->
                assertThat(Times.toNanos(Times.toFileTime(nanos)))
                    .isEqualTo(nanos - Math.floorMod(nanos, 100)));
    assertThat(Times.toNanos(1)).isEqualTo(Long.MIN_VALUE);
    assertThat(Times.toNanos(Long.MAX_VALUE)).isEqualTo(Long.MAX_VALUE);
    assertThat(Times.toFileTime(Long.MIN_VALUE)).isPositive();
  }
}
