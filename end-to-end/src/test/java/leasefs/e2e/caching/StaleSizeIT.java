package leasefs.e2e.caching;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import leasefs.e2e.OnShare;
import leasefs.e2e.Python;
import leasefs.fixtures.Samba;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A program on the server resizes an open file. That breaks no lease, and is not reported. */
final class StaleSizeIT extends OnShare {
  private static final String START = "s".repeat(100);
  private static final String ADDED = "a".repeat(9_900);

  @AutoClose private Python program;

  StaleSizeIT() {
    super(Samba.builder(), "dirtimeo=3600,actimeo=3600");
  }

  @BeforeEach
  void openFile() {
    program = new Python(here());
    program.run("f = opened('f'); os.write(f, b's' * 100); os.fsync(f); os.fstat(f)");
  }

  @Test
  void fallocateNeverShortensAFile() throws IOException {
    append(ADDED);
    assertLeaves("os.posix_fallocate(f, 0, 200)", START + ADDED);
  }

  @Test
  void fallocateLengthensAFileThatHasShrunk() throws IOException {
    Files.writeString(onServer("f"), "short");
    assertLeaves("os.posix_fallocate(f, 0, 50)", "short" + "\0".repeat(45));
  }

  @Test
  void aTruncateToTheCachedSizeCutsTheFile() throws IOException {
    append(ADDED);
    assertLeaves("os.ftruncate(f, 100)", START);
  }

  @Test
  void aTruncatingOpenEmptiesAFileThatSeemsEmpty() throws IOException {
    program.run("os.ftruncate(f, 0); os.fsync(f)");
    append(ADDED);
    assertLeaves("os.close(opened('f', O_WRONLY | os.O_TRUNC))", "");
  }

  @Test
  void anAppendOverwritesNothing() throws IOException {
    append(ADDED);
    assertLeaves("os.write(opened('f', O_WRONLY | O_APPEND), b'end')", START + ADDED + "end");
  }

  @Test
  void aWriteBeyondTheCachedEndKeepsWhatLiesAroundIt() throws IOException {
    append(ADDED);
    assertLeaves("os.pwrite(f, b'w', 200)", grownWith(200, "w"));
  }

  @Test
  void aHoleAcrossTheCachedEndHasItsFullLength() throws IOException {
    append(ADDED);
    assertLeaves(
        "c('fallocate', f, 3, ctypes.c_int64(50), ctypes.c_int64(5000))",
        grownWith(50, "\0".repeat(5000)));
  }

  @Test
  void aCopyBeyondTheCachedEndKeepsWhatLiesAroundIt() throws IOException {
    program.run("put('source', 'copy')");
    append(ADDED);
    assertLeaves("os.copy_file_range(opened('source'), f, 4, 0, 200)", grownWith(200, "copy"));
  }

  private static String grownWith(int offset, String text) {
    return new StringBuilder(START + ADDED)
        .replace(offset, offset + text.length(), text)
        .toString();
  }

  private void append(String text) throws IOException {
    Files.writeString(onServer("f"), text, StandardOpenOption.APPEND);
  }

  private void assertLeaves(String call, String content) throws IOException {
    program.run(call + "; os.fsync(f)");
    assertThat(onServer("f")).hasSize(content.length());
    assertThat(Files.readString(onServer("f"))).isEqualTo(content);
  }
}
