package leasefs.redirector.state;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import leasefs.redirector.journal.Expected;
import leasefs.redirector.wire.FileInfo;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The known file has id 7 and 10 bytes. It was born at 100, read at 150 and written at 200. */
class IdentityTest {
  private static final Expected CONTENTS = new Expected(10, 10, List.of(200L), 0, 0);

  @ParameterizedTest(name = "{0}")
  @CsvSource(
      textBlock =
          """
          # what is seen,                       held,  id, born, size, time, its name,  elsewhere
          nothing has changed,                  false, 7,  100,  10,   200,  SAME,      SAME
          another id,                           true,  8,  100,  10,   200,  DIFFERENT, DIFFERENT
          a new file with the same id,          false, 7,  300,  20,   300,  UNKNOWN,   UNKNOWN
          rewritten in place,                   false, 7,  100,  20,   300,  SAME,      UNKNOWN
          rewritten while we hold it,           true,  7,  100,  20,   300,  SAME,      SAME
          a birth time derived from its times,  false, 7,  150,  20,   300,  SAME,      UNKNOWN
          only the birth time has moved,        false, 7,  170,  10,   200,  SAME,      UNKNOWN
          the id of a held file on two volumes, true,  7,  300,  20,   300,  SAME,      UNKNOWN
          no id and nothing changed,            false, 0,  100,  10,   200,  SAME,      UNKNOWN
          no id and an inherited birth time,    false, 0,  100,  20,   300,  UNKNOWN,   UNKNOWN
          """)
  void anIdAloneProvesNothing(
      String what,
      boolean held,
      long id,
      long born,
      long size,
      long time,
      Identity.Match here,
      Identity.Match elsewhere) {
    Identity known = new Identity(7, false, held, 100, List.of(150L), CONTENTS);
    assertThat(known.compare(seen(id, false, born, size, time))).as(what).isEqualTo(here);
    assertThat(known.compareElsewhere(seen(id, false, born, size, time)))
        .as(what)
        .isEqualTo(elsewhere);
  }

  @Test
  void aFolderIsNeverAFile() {
    Identity known = new Identity(7, false, true, 100, List.of(), CONTENTS);
    assertThat(known.compare(seen(7, true, 100, 10, 200))).isEqualTo(Identity.Match.DIFFERENT);
  }

  @ParameterizedTest
  @CsvSource({
    "7, 10, 200, SAME",
    "0, 10, 200, SAME",
    "7, 10, 201, UNKNOWN",
    "7, 11, 200, UNKNOWN",
    "8, 10, 200, DIFFERENT"
  })
  void aJournalFitsOnlyTheFileAsItWasLeft(long id, long size, long time, Identity.Match match) {
    assertThat(Identity.compareStored(7, CONTENTS, seen(id, false, 200, size, time)))
        .isEqualTo(match);
  }

  private static FileInfo seen(long id, boolean folder, long born, long size, long time) {
    return new FileInfo(id, size, size, 1, folder, false, false, 0, born, time, time, time);
  }
}
