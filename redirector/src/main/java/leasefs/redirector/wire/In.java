package leasefs.redirector.wire;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;

/** Reads little-endian fields from a part of an array, and never from outside that part. */
final class In {
  private final byte[] bytes;
  private final int start;
  private final int end;
  private int at;

  In(byte[] bytes) {
    this(bytes, 0, bytes.length);
  }

  In(byte[] bytes, int start, int length) {
    this.bytes = bytes;
    this.start = start;
    this.end = start + length;
    this.at = start;
  }

  int size() {
    return end - start;
  }

  int position() {
    return at - start;
  }

  int remaining() {
    return end - at;
  }

  /** The part at {@code offset} from this one's start. The offset of an empty part is ignored. */
  In part(int offset, int length) throws ProtocolException {
    if (length == 0) {
      return new In(bytes, end, 0);
    }
    if (offset < 0 || length < 0 || length > size() - offset) {
      throw new ProtocolException("an offset that points outside its message");
    }
    return new In(bytes, start + offset, length);
  }

  /**
   * Splits a list whose entries each begin with the distance to the next, 0 in the last. Each entry
   * is returned with that field read.
   */
  List<In> entries() throws ProtocolException {
    List<In> entries = new ArrayList<>();
    for (int offset = 0; offset < size(); ) {
      int next = part(offset, Integer.BYTES).i32();
      In entry = part(offset, next == 0 ? size() - offset : next);
      entries.add(entry.skip(Integer.BYTES));
      offset += entry.size();
    }
    return entries;
  }

  @CanIgnoreReturnValue
  In skip(int count) throws ProtocolException {
    take(count);
    return this;
  }

  int u8() throws ProtocolException {
    return bytes[take(1)] & 0xFF;
  }

  int u16() throws ProtocolException {
    int i = take(Short.BYTES);
    return (bytes[i] & 0xFF) | (bytes[i + 1] & 0xFF) << 8;
  }

  int i32() throws ProtocolException {
    return u16() | u16() << 16;
  }

  long i64() throws ProtocolException {
    return Integer.toUnsignedLong(i32()) | (long) i32() << 32;
  }

  /** A size or a count, which no honest server makes negative. */
  long amount() throws ProtocolException {
    long value = i64();
    if (value < 0) {
      throw new ProtocolException("a negative size");
    }
    return value;
  }

  /** A key that only we interpret, as {@link Out#key} wrote it. */
  UUID key() throws ProtocolException {
    return new UUID(i64(), i64());
  }

  HandleId handle() throws ProtocolException {
    return new HandleId(i64(), i64());
  }

  byte[] bytes(int count) throws ProtocolException {
    int from = take(count);
    return Arrays.copyOfRange(bytes, from, from + count);
  }

  /** UTF-16 text, unpaired surrogates included. */
  String text(int byteCount) throws ProtocolException {
    if (byteCount < 0 || byteCount > remaining() || byteCount % Character.BYTES != 0) {
      throw new ProtocolException("a name of impossible length");
    }
    char[] text = new char[byteCount / Character.BYTES];
    for (int i = 0; i < text.length; i++) {
      text[i] = (char) u16();
    }
    return new String(text);
  }

  /** Moves as much as fits into the buffer. */
  void copyTo(ByteBuffer target) throws ProtocolException {
    int count = Math.min(remaining(), target.remaining());
    target.put(bytes, take(count), count);
  }

  @CanIgnoreReturnValue
  private int take(int count) throws ProtocolException {
    if (count < 0 || count > remaining()) {
      throw new ProtocolException("a truncated message");
    }
    at += count;
    return at - count;
  }
}
