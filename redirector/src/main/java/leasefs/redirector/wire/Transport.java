package leasefs.redirector.wire;

import java.io.EOFException;
import java.io.IOException;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.util.concurrent.atomic.AtomicReference;
import leasefs.redirector.env.Socket;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The socket, and why it was closed. Each frame on it starts with its length, [MS-SMB2] 2.1. */
final class Transport {
  static final int LENGTH_SIZE = Integer.BYTES;

  private static final Logger log = LoggerFactory.getLogger(Transport.class);

  private final Socket socket;
  private final AtomicReference<@Nullable String> failure = new AtomicReference<>();

  Transport(Socket socket) {
    this.socket = socket;
  }

  /** Reads what has arrived, which may be nothing. */
  long read(ByteBuffer[] into) throws IOException {
    long count = socket.read(into);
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
    return socket.write(data);
  }

  void awaitReadable(long millis) throws IOException {
    socket.awaitReadable(millis);
  }

  void awaitWritable(long millis) throws IOException {
    socket.awaitWritable(millis);
  }

  void wakeReader() {
    socket.wakeReader();
  }

  /** Why the link was closed, or null while it is open. */
  @Nullable String failure() {
    return failure.get();
  }

  /** Closes the link. The first reason stands. */
  void close(String why) {
    if (failure.compareAndSet(null, why)) {
      try {
        socket.close();
      } catch (IOException e) {
        log.debug("cannot close the socket", e);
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
}
