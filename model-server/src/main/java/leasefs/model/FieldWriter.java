package leasefs.model;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.Arrays;
import java.util.UUID;

/** Collects little-endian fields. */
final class FieldWriter {
  /** Holds most replies. */
  private static final int FIRST_CAPACITY = 256;

  private static final long NANOS_PER_TICK = 100;
  private static final long TICKS_FROM_1601_TO_1970 = 11_644_473_600L * 10_000_000;

  private byte[] bytes = new byte[FIRST_CAPACITY];
  private int size;

  /** Where the chain's last entry starts, or -1. */
  private int entryAt = -1;

  /** The inverse of {@link #time}. */
  static long nanosOf(long fileTime) {
    long most = Long.MAX_VALUE / NANOS_PER_TICK;
    return Math.max(-most, Math.min(most, fileTime - TICKS_FROM_1601_TO_1970)) * NANOS_PER_TICK;
  }

  int size() {
    return size;
  }

  byte[] toBytes() {
    return Arrays.copyOf(bytes, size);
  }

  @CanIgnoreReturnValue
  FieldWriter u8(int value) {
    return number(value, 1);
  }

  @CanIgnoreReturnValue
  FieldWriter u16(int value) {
    return number(value, Short.BYTES);
  }

  @CanIgnoreReturnValue
  FieldWriter i32(int value) {
    return number(value, Integer.BYTES);
  }

  @CanIgnoreReturnValue
  FieldWriter i64(long value) {
    return number(value, Long.BYTES);
  }

  /** A FILETIME, [MS-FSCC] 2.1.1. */
  @CanIgnoreReturnValue
  FieldWriter time(long nanos) {
    return i64(Math.floorDiv(nanos, NANOS_PER_TICK) + TICKS_FROM_1601_TO_1970);
  }

  @CanIgnoreReturnValue
  FieldWriter guid(UUID guid) {
    return i64(guid.getMostSignificantBits()).i64(guid.getLeastSignificantBits());
  }

  @CanIgnoreReturnValue
  FieldWriter bytes(byte[] source) {
    zeros(source.length);
    System.arraycopy(source, 0, bytes, size - source.length, source.length);
    return this;
  }

  @CanIgnoreReturnValue
  FieldWriter bytes(FieldWriter source) {
    zeros(source.size);
    System.arraycopy(source.bytes, 0, bytes, size - source.size, source.size);
    return this;
  }

  @CanIgnoreReturnValue
  FieldWriter zeros(int count) {
    size += count;
    if (size > bytes.length) {
      bytes = Arrays.copyOf(bytes, Math.max(size, 2 * bytes.length));
    }
    return this;
  }

  @CanIgnoreReturnValue
  FieldWriter align(int step) {
    return zeros(-size & (step - 1));
  }

  /** Starts an entry of a chain, aligned to the step, and points the entry before it here. */
  @CanIgnoreReturnValue
  FieldWriter entry(int step) {
    return entry(step, 0).i32(/* NextEntryOffset */ 0);
  }

  /** The same for entries whose pointer, which the caller writes as 0, lies further in. */
  @CanIgnoreReturnValue
  FieldWriter entry(int step, int pointerAt) {
    align(step);
    if (entryAt >= 0) {
      put(entryAt + pointerAt, size - entryAt, Integer.BYTES);
    }
    entryAt = size;
    return this;
  }

  private FieldWriter number(long value, int width) {
    zeros(width);
    put(size - width, value, width);
    return this;
  }

  private void put(int at, long value, int width) {
    for (int i = 0; i < width; i++) {
      bytes[at + i] = (byte) (value >>> (i * Byte.SIZE));
    }
  }
}
