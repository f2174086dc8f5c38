package leasefs.e2e.faults;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import leasefs.fixtures.HeldFile;
import leasefs.fixtures.MessageKind;
import leasefs.fixtures.Program;
import leasefs.fixtures.Relay;
import leasefs.fixtures.Samba;
import leasefs.redirector.wire.NtStatus;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Writes that the server refuses after the program's call has returned. */
final class LateErrorsIT extends OneMount {
  LateErrorsIT() {
    super(Samba.builder().smallShare("share", 1 << 20), "soft");
  }

  @Test
  void aFullDiskFailsTheCloseAndTheMountGoesOn() {
    user.open(name);
    user.must("put(f, pattern(1, 900 << 10), 0)");
    user.must("fsync(f)");
    user.must("put(f, pattern(2, 200 << 10), 900 << 10)");
    assertThat(user.call("close(f)")).isEqualTo("ENOSPC");
    assertThat(Stored.of(mount, name)).hasSize(1);
    assertThat(mount.shell("stat -c %s $1", name).strip())
        .isEqualTo(String.valueOf(rig.onServer(name).toFile().length()));
    mount.shell("rm $1; echo fits >$1", name);
    assertThat(rig.onServer(name)).hasContent("fits");
  }

  @Test
  void aFullDiskStopsALongCopy() {
    Program.Result copy = Program.shell("head -c 200M /dev/zero >$1", name).in(mount.path()).run();
    assertThat(copy.err()).contains("No space left on device");
    mount.shell("rm $1", name);
  }

  static Stream<Object[]> refusals() {
    return Stream.of(
        new Object[] {NtStatus.QUOTA_EXCEEDED, "EDQUOT"},
        new Object[] {NtStatus.ACCESS_DENIED, "EACCES"},
        new Object[] {NtStatus.INTERNAL_ERROR, "EIO"});
  }

  @ParameterizedTest(name = "{1}")
  @MethodSource("refusals")
  void aRefusalIsToldOnceByWriteAndByEveryCloseUntilAnFsync(int status, String errno) {
    user.open(name);
    ReplyEdits.editAll(rig.relay(), Relay.reply(MessageKind.WRITE), ReplyEdits.status(status));
    user.must("write(f, b'ours')");
    assertThat(user.call("close(dup(f))")).isEqualTo(errno);
    Stored.assertSaved(mount, name, "ours");
    rig.relay().restore();
    assertThat(user.call("pwrite(f, b'more', 0)")).isEqualTo(errno);
    user.must("pwrite(f, b'more', 0)");
    assertThat(user.call("close(dup(f))")).isEqualTo(errno);
    assertThat(user.call("fsync(f)")).isEqualTo(errno);
    user.must("close(f)");
    assertThat(rig.onServer(name)).hasContent("more");
  }

  /** A server tells of a failed flush once, so a second one proves nothing. */
  @Test
  void aRefusedFlushFailsTheFsync() {
    user.open(name);
    AtomicBoolean refused =
        ReplyEdits.editOnce(
            rig.relay(), Relay.reply(MessageKind.FLUSH), ReplyEdits.lastStatus(NtStatus.DISK_FULL));
    assertThat(user.call("(write(f, b'ours'), fsync(f))")).isEqualTo("ENOSPC");
    assertThat(refused).isTrue();
    user.must("(pwrite(f, b'ours', 0), fsync(f))");
  }

  @Test
  void aFlushThatWasRefusedToAnotherProgramFailsTheWritersFsyncToo() {
    user.open(name);
    user.must("(write(f, b'ours'), close(dup(f)))");
    ReplyEdits.editOnce(
        rig.relay(), Relay.reply(MessageKind.FLUSH), ReplyEdits.status(NtStatus.DISK_FULL));
    assertThat(user.call("fsync(open('" + name + "', O_RDONLY))")).isEqualTo("ENOSPC");
    assertThat(user.call("fsync(f)")).isEqualTo("ENOSPC");
    user.must("fsync(f)");
  }

  @Test
  void aWriteIntoAnotherClientsLockFailsAtOnce() {
    openWith("0123456789");
    try (HeldFile theirs = rig.other().open(name)) {
      assertThat(theirs.tryLock(0, 10, true)).isTrue();
      assertThat(user.call("pwrite(f, b'ours', 0)")).isEqualTo("EACCES");
    }
    user.must("(pwrite(f, b'more', 6), close(f))");
    assertThat(rig.onServer(name)).hasContent("012345more");
    assertThat(Stored.of(mount, name)).isEmpty();
  }

  @Test
  void anotherClientsChangeAfterWeClosedOurHandleOfOurOwnAccordIsNoError() {
    user.must("mkdir('" + name + "')");
    user.open(name + "/a");
    user.must("(write(f, b'ours'), rename('" + name + "', 'renamed'))");
    rig.other().put("renamed/a", "theirs");
    assertThat(user.call("pread(f, 9, 0)")).isEqualTo("theirs");
    user.must("close(f)");
  }
}
