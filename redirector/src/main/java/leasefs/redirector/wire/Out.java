package leasefs.redirector.wire;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.UUID;

/** Writes little-endian fields into an array that grows. */
final class Out {
  /** Parts of a compound and create contexts start at multiples of this. */
  static final int ALIGNMENT = 8;

  /** Holds most requests. */
  private static final int FIRST_CAPACITY = 128;

  private byte[] bytes = new byte[FIRST_CAPACITY];
  private int size;
  private int handleAt = -1;

  static int aligned(int size) {
    return (size + ALIGNMENT - 1) & -ALIGNMENT;
  }

  int size() {
    return size;
  }

  /** The array behind this, valid until the next write. */
  byte[] array() {
    return bytes;
  }

  byte[] toArray() {
    return Arrays.copyOf(bytes, size);
  }

  void clear() {
    size = 0;
  }

  @CanIgnoreReturnValue
  Out u8(int value) {
    return field(value, 1);
  }

  @CanIgnoreReturnValue
  Out u16(int value) {
    return field(value, Short.BYTES);
  }

  @CanIgnoreReturnValue
  Out i32(int value) {
    return field(value, Integer.BYTES);
  }

  @CanIgnoreReturnValue
  Out i64(long value) {
    return field(value, Long.BYTES);
  }

  @CanIgnoreReturnValue
  Out key(UUID key) {
    return i64(key.getMostSignificantBits()).i64(key.getLeastSignificantBits());
  }

  /** Writes a handle and remembers its place for {@link #replaceHandle}. */
  @CanIgnoreReturnValue
  Out handle(HandleId handle) {
    handleAt = size;
    return i64(handle.persistent()).i64(handle.volatileId());
  }

  void replaceHandle(HandleId handle) {
    int end = size;
    size = handleAt;
    handle(handle);
    size = end;
  }

  @CanIgnoreReturnValue
  Out text(String text) {
    for (int i = 0; i < text.length(); i++) {
      u16(text.charAt(i));
    }
    return this;
  }

  @CanIgnoreReturnValue
  Out bytes(byte[] source) {
    return bytes(source, source.length);
  }

  @CanIgnoreReturnValue
  Out bytes(Out source) {
    return bytes(source.bytes, source.size);
  }

  /** Copies what remains of the buffer, without moving its position. */
  @CanIgnoreReturnValue
  Out bytes(ByteBuffer source) {
    int at = extend(source.remaining());
    source.get(source.position(), bytes, at, size - at);
    return this;
  }

  @CanIgnoreReturnValue
  private Out bytes(byte[] source, int count) {
    int at = extend(count);
    System.arraycopy(source, 0, bytes, at, count);
    return this;
  }

  @CanIgnoreReturnValue
  Out zeros(int count) {
    int at = extend(count);
    Arrays.fill(bytes, at, size, (byte) 0);
    return this;
  }

  @CanIgnoreReturnValue
  Out align() {
    return zeros(aligned(size) - size);
  }

  /** Appends {@code count} bytes for the caller to fill, and returns where they start. */
  @CanIgnoreReturnValue
  int extend(int count) {
    reserve(count);
    size += count;
    return size - count;
  }

  /** Makes room in the array beyond what was written. */
  void reserve(int count) {
    if (count > bytes.length - size) {
      // The slack spares a second copy of a megabyte for the small parts that follow it.
      int wanted = size + count + size / 16 + count / 16;
      bytes = Arrays.copyOf(bytes, Math.max(wanted, 2 * Math.min(bytes.length, size)));
    }
  }

  @CanIgnoreReturnValue
  private Out field(long value, int width) {
    int at = extend(width);
    for (int i = 0; i < width; i++) {
      bytes[at + i] = (byte) (value >>> (Byte.SIZE * i));
    }
    return this;
  }
}
