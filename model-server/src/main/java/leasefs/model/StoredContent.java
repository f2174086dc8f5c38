package leasefs.model;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** A file's bytes, and what a power cut would leave of them. */
final class StoredContent {
  private byte[] bytes = {};
  private int size;

  /** The content at the last flush, or null if it is the present one. */
  private byte @Nullable [] flushed;

  int size() {
    return size;
  }

  /** As much of the range as the file holds. */
  byte[] read(long offset, int length) {
    int from = (int) Math.min(offset, size);
    return Arrays.copyOfRange(bytes, from, from + Math.min(length, size - from));
  }

  void write(int offset, byte[] data) {
    resize(Math.max(size, offset + data.length));
    System.arraycopy(data, 0, bytes, offset, data.length);
  }

  void resize(int newSize) {
    if (flushed == null) {
      flushed = read(0, size);
    }
    if (newSize > bytes.length) {
      bytes = Arrays.copyOf(bytes, Math.max(newSize, 2 * size));
    } else if (newSize < size) {
      Arrays.fill(bytes, newSize, size, (byte) 0);
    }
    size = newSize;
  }

  void flush() {
    flushed = null;
  }

  /** Goes back to the last flush, and tells whether anything had been written since. */
  boolean revert() {
    if (flushed == null) {
      return false;
    }
    bytes = flushed;
    size = bytes.length;
    flushed = null;
    return true;
  }
}
