package leasefs.redirector.session;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class GlobTest {
  @ParameterizedTest
  @CsvSource({
    "*.mdb, deep/in/Data.MDB, true",
    "*.mdb, a.mdb/inner, false",
    "*.mdb, amdb, false",
    "logs/*, logs/today, true",
    "logs/*, logs/old/today, false",
    "logs/*, other/logs/today, false",
    "/logs/**, logs/old/today, true",
    "?.db, 😀.db, true",
    "a?b, a/b, false",
    "[a-c]x, Bx, true",
    "[!a-c]x, bx, false",
    "[!a-c]x, dx, true",
    "[z-a], -, true",
    "a[, a[, true",
    "(a|b)+$, (a|b)+$, true"
  })
  void matchesAsAShellDoesButInAnyCase(String glob, String path, boolean matches) {
    assertThat(new Glob(glob).matches(path)).isEqualTo(matches);
  }

  @Test
  void anyTextIsAPatternAndOneWithoutWildcardsMatchesItself() {
    String alphabet = "*?[]!^-\\&{}().aZ\n";
    Random random = new Random(1);
    for (int i = 0; i < 5000; i++) {
      StringBuilder text = new StringBuilder();
      random.ints(1 + i % 8, 0, alphabet.length()).forEach(at -> text.append(alphabet.charAt(at)));
      String glob = text.toString();
      assertThat(new Glob(glob).matches(glob) || glob.contains("[")).as(glob).isTrue();
    }
  }
}
