package leasefs.tools.control;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import leasefs.redirector.Dialect;
import leasefs.redirector.Protection;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareAddress;
import leasefs.redirector.Status;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

final class StatusCodecTest {
  /** The flag, and the length of an empty text. */
  private static final int TROUBLE_SIZE = 1 + Integer.BYTES;

  private interface Writer {
    void write(ControlChannel link) throws IOException;
  }

  private interface Reader<T> {
    T read(ControlChannel link) throws IOException;
  }

  @TempDir Path folder;

  @Test
  void theCauseArrives() throws IOException {
    Status status = status("refused", true);
    byte[] answer = encode(status);
    assertThat(decode(answer, answer.length)).isEqualTo(status);
  }

  @Test
  void theAnswerOfAMountThatNamesNoCauseIsUnderstood() throws IOException {
    Status status = status("", false);
    byte[] answer = encode(status);
    assertThat(decode(answer, answer.length - TROUBLE_SIZE)).isEqualTo(status);
  }

  private static Status status(String trouble, boolean refused) {
    ShareAddress address = new ShareAddress("nas", 445, "work", "");
    List<Status.File> files = List.of(new Status.File("a", Rights.RH, 1, 2, 3));
    return new Status(
        address,
        Dialect.SMB_3_1_1,
        Protection.PLAIN,
        false,
        trouble,
        refused,
        true,
        1,
        2,
        3,
        4,
        5,
        6,
        7,
        8,
        files);
  }

  private byte[] encode(Status status) throws IOException {
    return pass(link -> StatusCodec.write(link, status), link -> link.in.readAllBytes());
  }

  private Status decode(byte[] answer, int length) throws IOException {
    return pass(link -> link.out.write(answer, 0, length), StatusCodec::read);
  }

  private <T> T pass(Writer writer, Reader<T> reader) throws IOException {
    UnixDomainSocketAddress address = UnixDomainSocketAddress.of(folder.resolve("socket"));
    try (ServerSocketChannel listener =
            ServerSocketChannel.open(StandardProtocolFamily.UNIX).bind(address);
        ControlChannel command = new ControlChannel(SocketChannel.open(address))) {
      try (ControlChannel mount = new ControlChannel(listener.accept())) {
        writer.write(mount);
        mount.out.flush();
      }
      return reader.read(command);
    } finally {
      Files.deleteIfExists(address.getPath());
    }
  }
}
