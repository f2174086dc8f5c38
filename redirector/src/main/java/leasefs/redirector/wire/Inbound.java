package leasefs.redirector.wire;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.io.IOException;
import java.nio.ByteBuffer;
import leasefs.redirector.env.Env;

/** The bytes from the socket, for the reader thread, with a little read ahead. */
final class Inbound {
  /** What the reader does between reads. */
  interface Chores {
    /** Returns how many milliseconds may pass until the next call. */
    long run() throws IOException;
  }

  /** Takes in several small replies at once, but little of the data that is best not copied. */
  private static final int READ_AHEAD = 16 * 1024;

  /** Fits a processor's cache on the way to the heap. */
  private static final int CAPACITY = 256 * 1024;

  private final Env env;
  private final Transport link;
  private final Liveness liveness;
  private final Chores chores;
  private final ByteBuffer buffer = Spares.take(CAPACITY).limit(0);
  private final ByteBuffer[] bufferAlone = {buffer};
  private boolean socketEmpty;

  Inbound(Env env, Transport link, Liveness liveness, Chores chores) {
    this.env = env;
    this.link = link;
    this.liveness = liveness;
    this.chores = chores;
  }

  int frameLength() throws IOException {
    fill(Transport.LENGTH_SIZE);
    return buffer.getInt();
  }

  /** A copy of the next few bytes, which are not used up. */
  byte[] peek(int count) throws IOException {
    fill(count);
    byte[] bytes = new byte[count];
    buffer.get(buffer.position(), bytes);
    return bytes;
  }

  /** Uses up bytes that were peeked at. */
  void skip(int count) {
    buffer.position(buffer.position() + count);
  }

  void read(Out into, int count) throws IOException {
    int at = into.extend(count);
    while (at < into.size()) {
      int step = Math.min(into.size() - at, CAPACITY);
      fill(step);
      buffer.get(into.array(), at, step);
      at += step;
    }
  }

  /** Puts the next bytes into the buffers, straight from the socket where not yet read ahead. */
  void scatter(ByteBuffer[] into, int count) throws IOException {
    int left = count;
    for (ByteBuffer target : into) {
      target.limit(Math.min(target.limit(), left));
      left -= target.limit();
      int ready = Math.min(target.limit(), buffer.remaining());
      target.put(0, buffer, buffer.position(), ready).position(ready);
      skip(ready);
    }
    for (long missing = DataMessages.remaining(into); missing > 0; ) {
      missing -= receive(into, missing);
    }
  }

  /** Ends the use of this. */
  void release() {
    Spares.giveBack(buffer);
  }

  private void fill(int count) throws IOException {
    if (buffer.remaining() < count) {
      buffer.compact().limit(Math.max(count, READ_AHEAD));
      while (buffer.position() < count) {
        receive(bufferAlone, buffer.remaining());
      }
      buffer.flip();
    }
  }

  @CanIgnoreReturnValue
  private long receive(ByteBuffer[] into, long room) throws IOException {
    long patience = chores.run();
    if (socketEmpty) {
      link.awaitReadable(patience);
    }
    long count = link.read(into);
    socketEmpty = count < room;
    if (count > 0) {
      liveness.heard(env.wallMillis());
    }
    return count;
  }
}
