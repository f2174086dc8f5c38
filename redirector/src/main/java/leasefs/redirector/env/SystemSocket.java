package leasefs.redirector.env;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketTimeoutException;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.ClosedSelectorException;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.concurrent.TimeUnit;

/** A real TCP connection. */
final class SystemSocket implements Socket {
  private final SocketChannel channel;
  private final Selector readable;
  private final Selector writable;

  private SystemSocket(SocketChannel channel) throws IOException {
    this.channel = channel;
    readable = Selector.open();
    writable = Selector.open();
    channel.configureBlocking(false);
    channel.register(readable, SelectionKey.OP_READ);
    channel.register(writable, SelectionKey.OP_WRITE);
  }

  /** Tries the host's addresses in turn, each with its share of the time. */
  static Socket connect(String host, int port, long timeoutMillis) throws IOException {
    long end = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(timeoutMillis);
    InetAddress[] addresses = InetAddress.getAllByName(host);
    IOException last = new SocketTimeoutException();
    for (int i = 0; i < addresses.length; i++) {
      long left = TimeUnit.NANOSECONDS.toMillis(end - System.nanoTime());
      int millis = (int) Math.max(1, left / (addresses.length - i));
      SocketChannel channel = SocketChannel.open();
      try {
        channel.setOption(StandardSocketOptions.TCP_NODELAY, true);
        // Else the kernel could still deliver old requests after we have given the link up.
        channel.setOption(StandardSocketOptions.SO_LINGER, 0);
        channel.socket().connect(new InetSocketAddress(addresses[i], port), millis);
        return new SystemSocket(channel);
      } catch (IOException e) {
        channel.close();
        last = e;
      }
    }
    throw last;
  }

  @Override
  public long read(ByteBuffer[] into) throws IOException {
    return into.length == 1 ? channel.read(into[0]) : channel.read(into);
  }

  @Override
  public long write(ByteBuffer[] data) throws IOException {
    return data.length == 1 ? channel.write(data[0]) : channel.write(data);
  }

  @Override
  public void awaitReadable(long millis) throws IOException {
    await(readable, millis);
  }

  @Override
  public void awaitWritable(long millis) throws IOException {
    await(writable, millis);
  }

  @Override
  public void wakeReader() {
    readable.wakeup();
  }

  @Override
  public void close() throws IOException {
    try (writable;
        readable) {
      channel.close();
    }
  }

  private static void await(Selector selector, long millis) throws IOException {
    try {
      selector.select(Math.max(1, millis));
      selector.selectedKeys().clear();
    } catch (ClosedSelectorException e) {
      throw (IOException) new ClosedChannelException().initCause(e);
    }
  }
}
