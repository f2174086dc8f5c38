package leasefs.e2e.programs;

import static org.assertj.core.api.Assertions.assertThat;

import leasefs.e2e.InFolder;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Unmodified programs. Each script stops at its first failure. */
interface ProgramChecks extends InFolder {
  /**
   * Makes a local tree, {@code $tree}, with a link of each kind, a read-only file and old times.
   */
  String TREE =
      """
      tree=$(mktemp -d); trap 'rm -rf "$tree"' EXIT
      mkdir -p "$tree/sub/deep" "$tree/empty"
      for i in $(seq 10); do seq "$i"000 >"$tree/sub/file $i"; done
      echo fixed >"$tree/fixed"; chmod 444 "$tree/fixed"
      ln -s 'sub/file 1' "$tree/symbolic"; ln "$tree/sub/file 2" "$tree/sub/deep/hard"
      find "$tree" -exec touch -h -d @1234567890 {} +
      describe() { (cd "$1"; find . -mindepth 1 ! -type d -printf '%p %y %s %n %Ts\\n' -o -printf '%p %Ts\\n' | sort); }
      compare() { diff -r --no-dereference "$tree" "$1"; diff <(describe "$tree") <(describe "$1"); }
      """;

  @Test
  default void gitCommitsChecksOutPacksAndClones() {
    assertThat(
            shell(
                TREE
                    + """
                    export GIT_CONFIG_GLOBAL=/dev/null
                    git() { command git -c user.name=Test -c user.email=test@example.org "$@"; }
                    git init -q -b main repo; cd repo
                    cp -r "$tree/." .; git add .; git commit -qm first
                    git checkout -qb side; git mv sub moved; echo more >>moved/deep/hard
                    git commit -qam second; git checkout -q main
                    diff -r --no-dereference "$tree/sub" sub
                    git merge -q side; git gc -q --prune=now; git fsck --strict; git status --short
                    cd ..; git clone -q repo clone; git -C clone fsck; git -C clone status --short
                    git -C clone log --format=%s; tail -1 clone/moved/deep/hard
                    rm -rf repo clone; ls -A
                    """))
        .isEqualTo("second\nfirst\nmore\n");
  }

  @Test
  default void tarUnpacksTwiceAndPacksWithoutComplaint() {
    assertThat(
            shell(
                TREE
                    + """
                    tar -C "$tree" -cf archive .; mkdir out
                    tar -C out -xf archive; tar -C out -xf archive; compare out
                    tar -C out -czf again . 2>&1; tar -tf again | wc -l
                    """))
        .isEqualTo("17\n");
  }

  @Test
  default void aSecondRsyncCopiesNothing() {
    assertThat(
            shell(
                TREE
                    + """
                    rsync -aH "$tree/" out; compare out
                    rsync -aH --no-perms --itemize-changes "$tree/" out
                    rsync -aH --stats "$tree/" out | grep 'files transferred'
                    """))
        .isEqualTo("Number of regular files transferred: 0\n");
  }

  @Test
  default void cpMvAndRmKeepAndRemoveWholeTrees() {
    assertThat(
            shell(
                TREE
                    + """
                    cp -a "$tree" a; cp -a a b; mv b c; compare c
                    cp -p a/fixed copy; stat -c %Y copy; ls -l c/sub/deep/hard | cut -d' ' -f2
                    rm -rf a c copy; ls -A
                    """))
        .isEqualTo("1234567890\n2\n");
  }

  @Test
  default void sedAndEditorsSaveByRename() {
    assertThat(
            shell(
                """
                echo 0 >file; exec 3<file
                for i in $(seq 10); do sed -i "s/.*/$i/" file; done
                mv file file~; echo saved >file; sync file; cat file file~ - <&3; rm file~; ls -A
                """))
        .isEqualTo("saved\n10\n0\nfile\n");
  }

  @Test
  default void makeBuildsOnlyWhatChangedAndTheProgramRuns() {
    assertThat(
            shell(
                """
                printf 'main: main.o\\n' >Makefile
                echo 'int puts(const char *); int main() { puts("one"); }' >main.c
                make -s; ./main; make -q
                sed -i s/one/two/ main.c; make -q || echo stale
                make -s; ./main; make -q
                """))
        .isEqualTo("one\nstale\ntwo\n");
  }

  @Test
  default void aPythonVirtualEnvironmentImportsItsOwnPackages() {
    assertThat(
            shell(
                """
                python3 -m venv --without-pip env; . env/bin/activate
                site=$(python -c 'import site; print(site.getsitepackages()[0])')
                echo 'print("imported")' >"$site/own.py"
                python -c 'import own'; python -c 'import own'; [ "$site" != "${site#"$PWD"}" ]
                """))
        .isEqualTo("imported\nimported\n");
  }

  @ParameterizedTest
  @ValueSource(strings = {"delete", "wal"})
  default void sqliteWritersLoseNoRow(String journal) {
    assertThat(
            shell(
                """
                sql() { sqlite3 -bail -cmd '.timeout 60000' db "$@"; }
                rows() { for i in $(seq 30); do echo 'insert into t values(randomblob(2000));'; done; }
                sql "pragma journal_mode = $1; create table t(x)"
                rows | sql & rows | sql; wait $!
                sql 'begin; delete from t; rollback; vacuum; select count(*) from t; pragma integrity_check'
                """,
                journal))
        .isEqualTo(journal + "\n60\nok\n");
  }
}
