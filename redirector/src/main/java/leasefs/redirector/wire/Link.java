package leasefs.redirector.wire;

import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ProtocolException;
import java.net.SocketTimeoutException;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.ClosedSelectorException;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The socket. It never blocks, so any thread can write to it, and a thread's interrupt cannot close
 * it. Each frame on it starts with its length, [MS-SMB2] 2.1.
 */
final class Link {
  static final int LENGTH_SIZE = Integer.BYTES;

  private static final Logger log = LoggerFactory.getLogger(Link.class);

  private final SocketChannel channel;
  private final Selector readable;
  private final Selector writable;
  private final AtomicReference<@Nullable String> failure = new AtomicReference<>();

  private Link(SocketChannel channel) throws IOException {
    this.channel = channel;
    readable = Selector.open();
    writable = Selector.open();
    channel.configureBlocking(false);
    channel.register(readable, SelectionKey.OP_READ);
    channel.register(writable, SelectionKey.OP_WRITE);
  }

  /** Tries the host's addresses in turn, each with its share of the time. */
  static Link connect(String host, int port, Deadline deadline) throws IOException {
    InetAddress[] addresses = InetAddress.getAllByName(host);
    IOException last = new SocketTimeoutException();
    for (int i = 0; i < addresses.length; i++) {
      int millis = (int) Math.max(1, deadline.millisLeft() / (addresses.length - i));
      SocketChannel channel = SocketChannel.open();
      try {
        channel.setOption(StandardSocketOptions.TCP_NODELAY, true);
        channel.socket().connect(new InetSocketAddress(addresses[i], port), millis);
        return new Link(channel);
      } catch (IOException e) {
        channel.close();
        last = e;
      }
    }
    throw last;
  }

  /** Reads what has arrived, which may be nothing. */
  long read(ByteBuffer[] into) throws IOException {
    long count = into.length == 1 ? channel.read(into[0]) : channel.read(into);
    if (count < 0) {
      throw new EOFException("the server closed the connection");
    }
    return count;
  }

  /** Writes what the socket takes at once. */
  long write(ByteBuffer[] data) throws IOException {
    // The thread that closes the link may not have reached the channel yet.
    if (failure() != null) {
      throw new ClosedChannelException();
    }
    return data.length == 1 ? channel.write(data[0]) : channel.write(data);
  }

  void awaitReadable(long millis) throws IOException {
    await(readable, millis);
  }

  void awaitWritable(long millis) throws IOException {
    await(writable, millis);
  }

  void wakeReader() {
    readable.wakeup();
  }

  /** Why the link was closed, or null while it is open. */
  @Nullable String failure() {
    return failure.get();
  }

  /** Closes the link. The first reason stands. */
  void close(String why) {
    if (failure.compareAndSet(null, why)) {
      for (Closeable part : List.of(channel, readable, writable)) {
        try {
          part.close();
        } catch (IOException e) {
          log.debug("cannot close the socket", e);
        }
      }
    }
  }

  /** Closes the link for what went wrong in reading or writing it. */
  void close(Throwable cause) {
    if (cause instanceof ProtocolException) {
      close("the server sent " + cause.getMessage());
    } else if (cause instanceof IOException && cause.getMessage() != null) {
      close(cause.getMessage());
    } else {
      if (failure() == null) {
        log.error("the connection failed", cause);
      }
      close(cause.toString());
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
