package leasefs.e2e.faults;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.HeldFile;
import leasefs.fixtures.MessageKind;
import leasefs.fixtures.Mount;
import leasefs.fixtures.Program;
import leasefs.fixtures.Relay;
import leasefs.fixtures.Samba;
import leasefs.fixtures.Unchecked;
import org.junit.jupiter.api.Test;

/** Breaks whose answer goes wrong. */
final class TroubledBreaksIT extends OneMount {
  // [MS-ERREF] 2.3.1
  private static final int UNSUCCESSFUL = 0xC0000001;
  private static final int DISK_FULL = 0xC000007F;

  TroubledBreaksIT() {
    super(Samba.builder(), "dirtimeo=3600,actimeo=3600");
  }

  @Test
  void aLockReachesTheServerAlthoughTheDataIsRefused() {
    openWith("0123456789");
    ReplyEdits.editAll(rig.relay(), Relay.reply(MessageKind.WRITE), ReplyEdits.status(DISK_FULL));
    user.must("(lock(f), pwrite(f, b'ours', 0))");
    try (HeldFile theirs = rig.other().open(name)) {
      assertThat(theirs.tryLock(0, 10, true)).isFalse();
    }
  }

  /** The rival is a mount, which outwaits the 35 s that the server gives a break. */
  @Test
  void aLockReachesTheServerAlthoughTheDataIsSlow() {
    openWith("0123456789");
    try (Mount rival = rig.mountDirect()) {
      holdTheWritesReplyUntilALock();
      user.must("(lock(f), pwrite(f, b'ours', 0))");
      String lock =
          "import fcntl, sys; "
              + "fcntl.lockf(open(sys.argv[1], 'r+'), fcntl.LOCK_EX | fcntl.LOCK_NB, 10)";
      Program.Result result =
          Program.of("python3", "-c", lock, rival.path(name)).timeout(Duration.ofSeconds(90)).run();
      assertThat(result.err()).as("the rival's lock").contains("BlockingIOError");
    } finally {
      rig.relay().cut();
    }
  }

  @Test
  void aRefusedAcknowledgementLeavesNothingCached() throws IOException {
    // Below the root, a change on the server's disk is not reported.
    String file = name + "/file";
    user.must("mkdir('" + name + "')");
    user.open(file);
    user.must("(write(f, b'old'), fsync(f))");
    assertThat(user.call("pread(f, 3, 0)")).isEqualTo("old");
    AtomicBoolean refused =
        ReplyEdits.editOnce(
            rig.relay(),
            frame -> {
              boolean reply = Relay.reply(MessageKind.OPLOCK_BREAK).test(frame);
              if (reply) {
                Unchecked.run(() -> Files.writeString(rig.onServer(file), "new"));
              }
              return reply;
            },
            ReplyEdits.status(UNSUCCESSFUL));

    rig.other().get(file);
    Eventually.until("the acknowledgement is refused", refused::get);
    Eventually.passes(() -> assertThat(user.call("pread(f, 3, 0)")).isEqualTo("new"));
  }

  /** The link stays alive meanwhile. */
  private void holdTheWritesReplyUntilALock() {
    ByteArrayOutputStream held = new ByteArrayOutputStream();
    AtomicBoolean locked = new AtomicBoolean();
    rig.relay()
        .rewrite(
            frame -> {
              if (Relay.reply(MessageKind.WRITE).test(frame) && !locked.get()) {
                held.writeBytes(frame.bytes());
                return new byte[0];
              }
              if (Relay.reply(MessageKind.LOCK).test(frame) && !locked.getAndSet(true)) {
                held.writeBytes(frame.bytes());
                return held.toByteArray();
              }
              return frame.bytes();
            });
  }
}
