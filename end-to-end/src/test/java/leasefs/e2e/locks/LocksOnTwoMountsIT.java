package leasefs.e2e.locks;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import leasefs.e2e.OnShare;
import leasefs.e2e.Python;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.SmbServer;
import org.junit.jupiter.api.Test;

class LocksOnTwoMountsIT extends OnShare implements LockChecks {
  LocksOnTwoMountsIT() {
    super(SmbServer.chosen(), "dirtimeo=3600,veto=*.db");
  }

  @Override
  public Path there() {
    return through("");
  }

  @Test
  void sqliteWritersOnBothLoseNoUpdate() {
    assertThat(
            shell(
                """
                sql() { sqlite3 -bail -cmd '.timeout 100000' "$@"; }
                sql db 'create table count(n); insert into count values(0); create table log(n, pad)'
                writers=
                for folder in . . "$1" "$1"; do
                  for i in $(seq 25); do
                    echo 'begin immediate; update count set n = n + 1;
                      insert into log select n, randomblob(3000) from count; commit;
                      select 1 from count where n <> (select count(*) from log);'
                  done | sql "$folder/db" &
                  writers="$writers $!"
                done
                for writer in $writers; do wait "$writer"; done
                for folder in . "$1"; do
                  sql "$folder/db" 'select count(distinct n), max(n) from log; pragma integrity_check'
                done
                """,
                there()))
        .isEqualTo("100|100\nok\n".repeat(2));
  }

  @Test
  void aConsumerThatOpensAfterTheProducersCloseReadsTheNewBytes() {
    putAndAwait("file");
    python(
        """
        ends = ['file', '%s/file']
        for i in range(400):
            text = str(i) * (1 + i %% 3)
            put(ends[i // 50 %% 2], text)
            same(get(ends[1 - i // 50 %% 2]), text)
        """
            .formatted(there()));
  }

  @Test
  void aHoleShowsToAReaderThatSetsTheTime() {
    putAndAwait("file");
    python(
        """
        put('file', 'abcd')
        writer = opened('file'); reader = os.open('%1$s/file', os.O_RDONLY)
        same(os.pread(reader, 9, 0), b'abcd')
        punch_and_keep_size = 3
        c('fallocate', writer, punch_and_keep_size, ctypes.c_long(1), ctypes.c_long(2))
        os.utime(reader, (1, 1))
        same(get('%1$s/file'), 'a\\0\\0d')
        """
            .formatted(there()));
  }

  /** The kernel reads a cached file by whole pages, which would reach into the locked record. */
  @Test
  void aRecordOfAVetoedFileCanBeUsedWhileItsNeighbourIsLocked() {
    try (Python a = new Python(here());
        Python b = new Python(there())) {
      a.expect("put('a.db', '0123456789'); f = opened('a.db'); lock(f, EXCLUSIVE, 0, 5)", "ok");
      b.expect("f = opened('a.db'); lock(f, EXCLUSIVE, 5, 5)", "ok");
      a.expect("os.pwrite(f, b'a', 1); os.pread(f, 5, 0)", "b'0a234'");
      b.expect("os.pwrite(f, b'b', 6); os.pread(f, 5, 5)", "b'5b789'");
    }
  }

  @Test
  void aNewHardLinkShowsOnTheOtherMount() {
    python("put('file', 'text')");
    try (Python other = new Python(there())) {
      Eventually.passes(() -> other.expect("get('file')", "text"));
      python("os.mkdir('quiet')");
      Eventually.passes(
          () -> other.expect("names('quiet'), os.path.exists('quiet/link')", "([], False)"));
      python("os.link('file', 'quiet/link')");
      Eventually.passes(
          () -> other.expect("names('quiet'), get('quiet/link')", "(['link'], 'text')"));
    }
  }

  @Test
  void aFileThatTheOtherMountHasParkedCanBeRenamedAndRemoved() {
    putAndAwait("a");
    putAndAwait("b");
    python(
        """
        for name in 'ab': same(get('%s/' + name), 'text')
        os.rename('a', 'c'); os.unlink('b'); put('b', 'new')
        same((get('b'), get('c')), ('new', 'text'))
        """
            .formatted(there()));
  }

  @Test
  void readersAlwaysFindAWholeFileWhileTheOtherMountSavesByRename() {
    withTwo(
        (a, b) -> {
          b.start(
              """
              from concurrent.futures import ThreadPoolExecutor
              def follow(_):
                  text = ''
                  while text != '0000000150': text = get('file'); same(len(text), 10)
              os.close(f); list(ThreadPoolExecutor(3).map(follow, range(3)))
              """);
          a.run(
              """
              os.close(f)
              for i in range(151): put('temporary', '%010d' % i); os.rename('temporary', 'file')
              """);
          b.result();
        });
  }

  @Test
  void anExclusiveCreateHasOneWinner() {
    String race =
        "[i for i in range(60) if outcome(opened, str(i), O_WRONLY | O_CREAT | O_EXCL) == 'ok']";
    withTwo(
        (a, b) -> {
          a.start(race);
          String won = b.run(race) + " + " + a.result();
          a.run("same(sorted(" + won + "), list(range(60)))");
        });
  }

  /** A new name reaches the other mount a round trip later, and may be missing until then. */
  private void putAndAwait(String name) {
    python("put('" + name + "', 'text')");
    Eventually.until("the other mount shows " + name, () -> Files.exists(there().resolve(name)));
  }
}
