package leasefs.tools.control;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;

/**
 * One connection. The mount sends {@link #GREETING}, the command a {@link Request}, and the mount a
 * text that is empty on success and otherwise says what failed. What was asked for follows.
 */
final class ControlChannel implements Closeable {
  /** Changes whenever the messages do, since a mount outlives an upgrade of the command. */
  static final String GREETING = "leasefs control 1";

  /** Longer than any path or message. */
  private static final int MAX_TEXT_BYTES = 1 << 20;

  enum Request {
    STATUS,
    SYNC,
    TRACE,
    UNMOUNT,
    FORCE_UNMOUNT
  }

  final DataInputStream in;
  final DataOutputStream out;
  private final SocketChannel channel;

  ControlChannel(SocketChannel channel) {
    this.channel = channel;
    in = new DataInputStream(new BufferedInputStream(Channels.newInputStream(channel)));
    out = new DataOutputStream(new BufferedOutputStream(Channels.newOutputStream(channel)));
  }

  void write(String text) throws IOException {
    byte[] bytes = text.getBytes(UTF_8);
    out.writeInt(bytes.length);
    out.write(bytes);
  }

  void send(String text) throws IOException {
    write(text);
    out.flush();
  }

  String read() throws IOException {
    int length = in.readInt();
    if (length < 0 || length > MAX_TEXT_BYTES) {
      throw new IOException("the mount's answer is malformed");
    }
    byte[] bytes = new byte[length];
    in.readFully(bytes);
    return new String(bytes, UTF_8);
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }
}
