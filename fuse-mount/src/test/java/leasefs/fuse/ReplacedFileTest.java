package leasefs.fuse;

import static org.assertj.core.api.Assertions.assertThat;

import leasefs.fixtures.Eventually;
import leasefs.redirector.Errno;
import leasefs.redirector.ShareException;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Another client replaces a file right after each lookup, so the kernel's second try is late too.
 */
final class ReplacedFileTest extends MountedShare {
  @BeforeEach
  void makeFile() {
    share.file("f", "whole");
  }

  @ParameterizedTest
  @ValueSource(strings = {"O_RDONLY", "O_RDWR", "O_RDWR|O_CREAT"})
  void anOpenGetsAWholeVersion(String flags) {
    replaceAfterLookups(6);
    python.open("f", flags);
    python.expect("os.read(fd, 9)", "whole");
  }

  @Test
  void aTruncatingOpenCutsTheFileThatItGets() {
    replaceAfterLookups(6);
    python.open("f", "O_WRONLY|O_TRUNC");
    assertThat(share.root.children.get("f").size).isZero();
  }

  @Test
  void aStatDescribesAWholeVersion() {
    replaceAfterLookups(6);
    python.expect("os.stat('f').st_size", 5);
  }

  @Test
  void whatASecondTryOpenedIsClosedAgain() {
    replaceAfterLookups(6);
    python.open("f", "O_RDONLY");
    python.ask("os.close(fd)");
    Eventually.passes(() -> assertThat(share.openFiles).hasValue(0));
  }

  @Test
  void aSecondTryDoesNotFindARemovedFile() {
    python.expect("get('f')", "whole");
    share.replace("f", "");
    share.edit(share.root).remove("f");
    python.expect("get('f')", "ENOENT");
  }

  @Test
  void aSecondTryReportsWhyItWasRefused() {
    python.ask("os.stat('f')");
    refuseOpensWithinLookups();
    python.expect("get('f')", "EACCES");
  }

  /** Each open finds the file replaced, and one that a lookup makes is refused. */
  private void refuseOpensWithinLookups() {
    int lookups = script.count("lookup f");
    script.once(
        "open",
        () -> {
          share.replace("f", "whole");
          refuseOpensWithinLookups();
          if (script.count("lookup f") > lookups) {
            throw new ShareException(Errno.EACCES, "as the test asked");
          }
        });
  }

  private void replaceAfterLookups(int count) {
    script.once(
        "lookup f",
        () -> {
          share.replace("f", "whole");
          if (count > 1) {
            replaceAfterLookups(count - 1);
          }
        });
  }
}
