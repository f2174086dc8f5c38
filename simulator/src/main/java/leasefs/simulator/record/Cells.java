package leasefs.simulator.record;

import java.nio.ByteBuffer;

/**
 * Makes bytes that tell who wrote them. Files consist of cells of one size, and each cell that is
 * ever written is filled with a number of its own, its tag.
 */
public record Cells(int size) {
  /** What a hole holds, and what counts as lying beyond a file's end. */
  public static final int ZERO = 0;

  /** Bytes that are not one whole cell. */
  public static final int TORN = -1;

  public long bytes(int cells) {
    return (long) cells * size;
  }

  /** The cells in so many bytes, or {@link #TORN}. */
  public int count(long bytes) {
    return bytes % size == 0 ? (int) (bytes / size) : TORN;
  }

  public byte[] encode(int firstTag, int count) {
    byte[] bytes = new byte[count * size];
    for (int i = 0; i < count; i++) {
      ByteBuffer.wrap(bytes).putInt(i * size, firstTag + i);
      for (int done = Integer.BYTES; done < size; done *= 2) {
        System.arraycopy(bytes, i * size, bytes, i * size + done, done);
      }
    }
    return bytes;
  }

  public int[] decode(ByteBuffer data) {
    int[] tags = new int[(data.remaining() + size - 1) / size];
    int rest = size - Integer.BYTES;
    for (int i = 0, at = data.position(); i < tags.length; i++, at += size) {
      boolean whole =
          at + size <= data.limit()
              && data.slice(at, rest).equals(data.slice(at + Integer.BYTES, rest));
      tags[i] = whole ? data.slice(at, Integer.BYTES).getInt() : TORN;
    }
    return tags;
  }
}
