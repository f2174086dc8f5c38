package leasefs.e2e.faults;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.attribute.FileTime;
import leasefs.fixtures.HeldFile;
import leasefs.fixtures.Program;
import leasefs.fixtures.Samba;
import leasefs.fixtures.Unchecked;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** During an outage, another client deletes an open file, and a new one gets its id. */
final class ReusedIdIT extends OneMount {
  private static final String THEIRS = "their text";

  ReusedIdIT() {
    super(Samba.builder(), OutageKind.PATIENT + ",close=lazy");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "(pwrite(f, b'ours', 0), fsync(f))",
        "ftruncate(f, 2)",
        "posix_fallocate(f, 0, 99)",
        "punch(f, 0, 4)",
        "fchmod(f, 0o444)",
        "utime(f, (1, 1))",
        "setxattr(f, 'user.ours', b'1')",
        "lock(f)",
        "pread(f, 10, 0)"
      })
  void aCallThroughTheOldDescriptorFailsAndSparesTheNewFile(String call) throws IOException {
    openAndSync();
    OutageKind.CUT.begin(rig);
    FileTime time = replaceAndReconnect(name);

    assertThat(user.call(call)).isIn("ESTALE", "EIO");
    user.call("close(f)");
    assertUntouched(name, time);
  }

  @Test
  void aNewFileUnderAnotherNameIsSparedToo() throws IOException {
    openAndSync();
    OutageKind.CUT.begin(rig);
    FileTime time = replaceAndReconnect(name + "new");

    assertThat(mount.shell("cat $1", name + "new")).isEqualTo(THEIRS);
    assertThat(user.call("(pwrite(f, b'ours', 0), fsync(f))")).isIn("ESTALE", "EIO");
    assertUntouched(name + "new", time);
  }

  @Test
  void aNewOpenGetsTheNewFileAndDoesNotReviveTheOldDescriptor() throws IOException {
    openAndSync();
    OutageKind.CUT.begin(rig);
    replaceAndReconnect(name);

    user.must("(g := open('" + name + "', O_RDWR))");
    assertThat(user.call("(pwrite(f, b'ours', 0), fsync(f))")).isIn("ESTALE", "EIO");
    user.must("(pwrite(g, b'T', 0), fsync(g))");
    assertThat(rig.onServer(name)).hasContent("Their text");
  }

  @Test
  void aLazyCloseIsSavedInsteadOfDelivered() throws IOException {
    openAndSync();
    OutageKind.CUT.beginWithUnsent(rig, user, "(pwrite(f, b'ours', 0), close(f))");
    FileTime time = replaceAndReconnect(name);

    awaitLog("saved in");
    Stored.assertSaved(mount, name, "ours");
    assertUntouched(name, time);
  }

  @Test
  void theJournalOfADeadMountIsSavedInsteadOfDelivered() throws IOException {
    openAndSync();
    OutageKind.CUT.beginWithUnsent(rig, user, "(pwrite(f, b'ours', 0), close(f))");
    user.close();
    mount.kill();
    FileTime time = replace(name);
    mount = mount.remount();

    Stored.assertSaved(mount, name, "ours");
    assertUntouched(name, time);
  }

  @Test
  void aFileThatWasOnlyRewrittenIsStillTheSameFile() {
    openWith("0123456789");
    OutageKind.CUT.begin(rig);
    rig.other().put(name, THEIRS);
    OutageKind.end(rig, mount);

    user.must("(pwrite(f, b'T', 0), fsync(f))");
    assertThat(rig.onServer(name)).hasContent("Their text");
  }

  private void openAndSync() {
    user.open(name);
    user.must("(write(f, b'0123456789'), fsync(f))");
    assertThat(user.call("b'%d' % fstat(f).st_ino"))
        .as("the server's file ids are its inode numbers")
        .isEqualTo(Long.toString(inode(name)));
  }

  private FileTime replaceAndReconnect(String successor) throws IOException {
    FileTime time = replace(successor);
    Program.of("stat", "--file-system", mount.path()).output();
    return time;
  }

  /** Whether the server's disk reuses an id is chance, so the relay sees to it. */
  private FileTime replace(String successor) throws IOException {
    long oldId = inode(name);
    rig.other().delete(name);
    rig.other().put(successor, THEIRS);
    long newId = inode(successor);
    ReplyEdits.editAll(
        rig.relay(),
        frame -> !frame.toServer(),
        bytes -> {
          for (int at = ReplyEdits.BODY; at <= bytes.limit() - Long.BYTES; at++) {
            if (bytes.getLong(at) == newId) {
              bytes.putLong(at, oldId);
            }
          }
        });
    rig.relay().stopRefusing();
    return Files.getLastModifiedTime(rig.onServer(successor));
  }

  private long inode(String file) {
    return (Long) Unchecked.get(() -> Files.getAttribute(rig.onServer(file), "unix:ino"));
  }

  private void assertUntouched(String file, FileTime time) throws IOException {
    assertThat(rig.onServer(file)).hasContent(THEIRS);
    assertThat(Files.getLastModifiedTime(rig.onServer(file))).isEqualTo(time);
    assertThat(Program.of("getfattr", "-d", rig.onServer(file)).output()).doesNotContain("ours");
    try (HeldFile writable = rig.other().open(file)) {
      assertThat(writable.tryLock(0, 10, true)).isTrue();
    }
  }
}
