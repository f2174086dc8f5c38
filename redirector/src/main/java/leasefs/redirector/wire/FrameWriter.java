package leasefs.redirector.wire;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import leasefs.redirector.Protection;
import org.jspecify.annotations.Nullable;

/** Turns a chain of calls into a frame and writes it, for one thread at a time. */
final class FrameWriter {
  /** Holds any frame that carries no file data. */
  private static final int FIRST_CAPACITY = 16 * 1024;

  private static final ByteBuffer[] NOTHING = {};

  private final Transport link;
  private final Security security;
  private final Out messages = new Out();
  private final Out sealed = new Out();
  private final List<ByteBuffer> pieces = new ArrayList<>();
  private ByteBuffer staging = Spares.take(FIRST_CAPACITY);
  private ByteBuffer[] frame = NOTHING;
  private long unwritten;
  private @Nullable PendingRequest head;

  FrameWriter(Transport link, Security security) {
    this.link = link;
    this.security = security;
  }

  /** Prepares the next frame. Plain file data is not copied: the socket gathers it. */
  void load(PendingRequest first) {
    Protection protection = security.protection(first.request);
    int length = 0;
    int fileData = 0;
    for (PendingRequest part = first; part != null; part = part.nextInFrame()) {
      length += part.joined ? part.header().next() : part.size();
      fileData += part.is(Command.WRITE) ? part.payload : 0;
    }
    if (protection == Protection.PLAIN) {
      gather(first, length, fileData);
    } else {
      Out content = protect(first, protection);
      length = content.size();
      pieces.add(stage(length).putInt(length).put(content.array(), 0, length).flip());
    }
    frame = pieces.toArray(NOTHING);
    pieces.clear();
    unwritten = Transport.LENGTH_SIZE + (long) length;
    head = first;
  }

  /** Writes what the socket takes at once, and returns how much that was. */
  @CanIgnoreReturnValue
  synchronized long flush() throws IOException {
    long count = link.write(frame);
    unwritten -= count;
    if (unwritten == 0) {
      for (PendingRequest part = head; part != null; part = part.nextInFrame()) {
        part.written = true;
      }
      frame = NOTHING;
      head = null;
    }
    return count;
  }

  boolean isBusy() {
    return unwritten > 0;
  }

  /** Whether the call's last byte has left. A reply can overtake the note of that, so it waits. */
  boolean hasWritten(PendingRequest call) {
    if (call.written) {
      return true;
    }
    synchronized (this) {
      return call.written;
    }
  }

  /** Ends the use of this, once the link is closed and nobody has the turn. */
  void release() {
    Spares.giveBack(staging);
  }

  private void gather(PendingRequest first, int length, int fileData) {
    ByteBuffer fields = stage(length - fileData).putInt(length);
    int from = 0;
    for (PendingRequest part = first; part != null; part = part.nextInFrame()) {
      messages.clear();
      part.header().write(messages);
      messages.bytes(part.body);
      fields.put(messages.array(), 0, messages.size());
      if (part.is(Command.WRITE)) {
        pieces.add(fields.slice(from, fields.position() - from));
        Collections.addAll(pieces, part.request.buffers);
        from = fields.position();
      }
      for (int i = part.size(); i < part.header().next(); i++) {
        fields.put((byte) 0);
      }
    }
    pieces.add(fields.flip().position(from));
  }

  private Out protect(PendingRequest first, Protection protection) {
    messages.clear();
    for (PendingRequest part = first; part != null; part = part.nextInFrame()) {
      int start = messages.size();
      boolean signed = protection == Protection.SIGNED;
      Header header = signed ? part.header().with(Header.SIGNED) : part.header();
      header.write(messages);
      messages.bytes(part.body);
      if (part.is(Command.WRITE)) {
        for (ByteBuffer data : part.request.buffers) {
          messages.bytes(data);
        }
      }
      if (part.joined) {
        messages.align();
      }
      if (signed) {
        security.sign(header, messages.array(), start, messages.size() - start);
      }
    }
    if (protection == Protection.SIGNED) {
      return messages;
    }
    security.seal(messages, sealed);
    return sealed;
  }

  private ByteBuffer stage(int size) {
    if (staging.capacity() < Transport.LENGTH_SIZE + size) {
      Spares.giveBack(staging);
      staging = Spares.take(Transport.LENGTH_SIZE + size);
    }
    return staging.clear();
  }
}
