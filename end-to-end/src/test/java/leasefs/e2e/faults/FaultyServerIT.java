package leasefs.e2e.faults;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.stream.Stream;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Frame;
import leasefs.fixtures.Message;
import leasefs.fixtures.MessageKind;
import leasefs.fixtures.Relay;
import leasefs.fixtures.Samba;
import leasefs.redirector.wire.NtStatus;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Replies that are damaged on their way to a mount. */
final class FaultyServerIT extends OneMount {
  /** Offsets in the reply to a READ, by [MS-SMB2] 2.2.20. */
  private static final int DATA_LENGTH = ReplyEdits.BODY + 4;

  FaultyServerIT() {
    super(Samba.builder(), "hard");
  }

  static Stream<Object[]> damage() {
    return Stream.of(
        damage("an oversized frame", frame -> frame.put(1, (byte) 0xFF)),
        damage("a frame that never ends", frame -> frame.put(2, (byte) 0x7F)),
        damage("a frame cut short", frame -> frame.put(2, (byte) 0).put(3, (byte) 9)),
        damage("another protocol", frame -> frame.put(Frame.PREFIX + 1, (byte) 0)),
        damage("an expired session", ReplyEdits.status(NtStatus.NETWORK_SESSION_EXPIRED)));
  }

  private static Object[] damage(String what, Consumer<ByteBuffer> edit) {
    return new Object[] {what, edit};
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("damage")
  void aBadFrameCostsOnlyAReconnect(String what, Consumer<ByteBuffer> edit) {
    user.open(name);
    int connections = rig.relay().connections();
    ReplyEdits.editOnce(rig.relay(), Relay.reply(MessageKind.WRITE), edit);
    user.must("(write(f, b'ours'), close(f))");
    assertThat(rig.onServer(name)).hasContent("ours");
    assertThat(rig.relay().connections()).isGreaterThan(connections);
  }

  @Test
  void aBadLengthFailsTheReadAndCachesNothing() {
    openWith("0123456789");
    ReplyEdits.editAll(
        rig.relay(), Relay.reply(MessageKind.READ), frame -> frame.putInt(DATA_LENGTH, 1 << 30));
    assertThat(user.call("pread(f, 99, 0)")).isEqualTo("EIO");
    rig.relay().restore();
    assertThat(user.call("pread(f, 99, 0)")).isEqualTo("0123456789");
  }

  @Test
  void aNameThatLeavesItsFolderIsNotListed() throws IOException {
    Files.createDirectory(rig.onServer(name));
    Files.createFile(rig.onServer(name + "/QQQa"));
    Files.createFile(rig.onServer(name + "/good"));
    rig.relay()
        .rewrite(
            frame ->
                new String(frame.bytes(), StandardCharsets.ISO_8859_1)
                    .replace("Q\0Q\0Q\0", ".\0.\0/\0")
                    .getBytes(StandardCharsets.ISO_8859_1));
    Eventually.until("the folder shows", () -> Files.exists(mount.path(name)));
    assertThat(mount.shell("ls -A $1", name)).isEqualTo("good\n");
  }

  @Test
  void aBreakOfAnUnknownLeaseHarmsNothing() {
    int leaseKey = ReplyEdits.BODY + 8;
    openWith("old");
    rig.other().get(name);
    AtomicBoolean edited =
        ReplyEdits.editOnce(
            rig.relay(), frame -> frame.has(Message::isBreak), frame -> frame.putLong(leaseKey, 1));
    // A break of RH needs no answer before the other client's write goes through.
    rig.other().overwrite(name, "new");
    Eventually.until("the break has come", edited::get);
    user.must("(pwrite(f, b'our', 0), close(f))");
    assertThat(rig.onServer(name)).hasContent("our");
  }

  @Test
  void aNameCannotForgeALineOfTheLog() {
    user.open(name + "\\nforged\\x1b[2J");
    ReplyEdits.editAll(
        rig.relay(), Relay.reply(MessageKind.WRITE), ReplyEdits.status(NtStatus.ACCESS_DENIED));
    assertThat(user.call("(write(f, b'ours'), close(f))")).isEqualTo("EACCES");
    Eventually.passes(() -> assertThat(mount.log()).contains("forged"));
    assertThat(mount.log()).doesNotContain("\nforged", "\033");
  }

  @Test
  void writesTravelAloneOnceTheServerRefusesOneInACompound() {
    ReplyEdits.editAll(
        rig.relay(),
        Relay.reply(MessageKind.WRITE).and(Relay.reply(MessageKind.SET_INFO)),
        ReplyEdits.status(NtStatus.INTERNAL_ERROR));
    user.open(name);
    user.must("(put(f, pattern(1, 5 << 20), 0), utime(f, (7, 7)), close(f))");
    assertThat(rig.onServer(name)).hasBinaryContent(Writer.pattern(1, 5 << 20));
    assertThat(rig.onServer(name).toFile().lastModified()).isEqualTo(7000);
    rig.relay().cut();
  }
}
