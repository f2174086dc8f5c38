package leasefs.e2e.caching;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import leasefs.fixtures.Program;
import org.junit.jupiter.api.Test;

/** Everyday calls in a folder that holds one file, {@code file}, with {@link Stage#TEXT}. */
interface BasicChecks {
  Path newFolder();

  private String shell(String script) {
    return Program.shell(script).in(newFolder()).env("LC_ALL", "C").output();
  }

  @Test
  default void createsListsAndRemoves() {
    assertThat(
            shell(
                """
                mkdir -p a/b; echo text >a/b/c; : >empty
                find . -type f -printf '%P %s\\n' | sort
                rm a/b/c empty; rmdir a/b a; ls -A
                """))
        .isEqualTo("a/b/c 5\nempty 0\nfile 15\nfile\n");
  }

  @Test
  default void appendsOverwritesAndTruncates() {
    assertThat(
            shell(
                """
                echo more >>file; printf THE 1<>file; cat file
                truncate -s 3 file; truncate -s 5 file; tr '\\0' 0 <file
                echo new >file; cat file; sync file
                """))
        .isEqualTo("THE first text\nmore\nTHE00new\n");
  }

  @Test
  default void renamesFilesAndFolders() {
    assertThat(shell("mkdir a; echo old >a/b; mv file a/b; mv a c; cat c/b; ls"))
        .isEqualTo(Stage.TEXT + "c\n");
  }

  @Test
  default void setsTimes() {
    assertThat(shell("echo more >>file; touch -d @1000000000.5 file; stat -c %.1Y file"))
        .isEqualTo("1000000000.5\n");
  }

  @Test
  default void refusesWithTheUsualErrors() {
    assertThat(
            shell(
                    """
                set +e; exec 2>&1; mkdir a; : >a/b
                cat missing; mkdir file; rmdir a; rmdir file; cat a; unlink missing; true
                """)
                .lines()
                .map(line -> line.replaceFirst(".*: ", "")))
        .containsExactly(
            "No such file or directory",
            "File exists",
            "Directory not empty",
            "Not a directory",
            "Is a directory",
            "No such file or directory");
  }

  @Test
  default void mapsAFilePrivately() {
    assertThat(
            shell(
                """
                python3 -c 'import mmap
                with open("file") as file:
                    print(mmap.mmap(file.fileno(), 0, mmap.MAP_PRIVATE, mmap.PROT_READ)[:].decode(), end="")'
                """))
        .isEqualTo(Stage.TEXT);
  }
}
