package leasefs.redirector.env;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;

/** A TCP connection. It never blocks unasked, and a thread's interrupt cannot close it. */
public interface Socket extends Closeable {
  /** Reads what has arrived, which may be nothing. Returns -1 once the other end has closed. */
  long read(ByteBuffer[] into) throws IOException;

  /** Writes what the socket takes at once. */
  long write(ByteBuffer[] data) throws IOException;

  /** Waits until there is something to read. It may return early, and fails once closed. */
  void awaitReadable(long millis) throws IOException;

  void awaitWritable(long millis) throws IOException;

  /** Ends the present call of {@link #awaitReadable}, or else the next. */
  void wakeReader();
}
