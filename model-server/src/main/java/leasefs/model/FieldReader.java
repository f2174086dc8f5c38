package leasefs.model;

import static java.nio.charset.StandardCharsets.UTF_16LE;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;

/** Reads little-endian fields, and refuses the request at one that lies outside its bytes. */
final class FieldReader {
  private final ByteBuffer bytes;

  FieldReader(ByteBuffer bytes) {
    this.bytes = bytes.slice().order(ByteOrder.LITTLE_ENDIAN);
  }

  int size() {
    return bytes.limit();
  }

  /** The offset counts from this reader's start, and is ignored if the length is 0. */
  FieldReader range(int offset, int length) {
    int from = length == 0 ? 0 : offset;
    SmbStatus.INVALID_PARAMETER.when(from < 0 || length < 0 || length > size() - from);
    return new FieldReader(bytes.slice(from, length));
  }

  @CanIgnoreReturnValue
  FieldReader skip(int count) {
    need(count).position(bytes.position() + count);
    return this;
  }

  int u8() {
    return Byte.toUnsignedInt(need(1).get());
  }

  int u16() {
    return need(Character.BYTES).getChar();
  }

  int i32() {
    return need(Integer.BYTES).getInt();
  }

  long i64() {
    return need(Long.BYTES).getLong();
  }

  UUID guid() {
    return new UUID(i64(), i64());
  }

  byte[] bytes(int count) {
    ByteBuffer source = need(count);
    byte[] copy = new byte[count];
    source.get(copy);
    return copy;
  }

  byte[] rest() {
    return bytes(bytes.remaining());
  }

  String text() {
    return new String(rest(), UTF_16LE);
  }

  /** Splits a list in which each entry starts with the offset of the next, and reads that field. */
  List<FieldReader> chain() {
    List<FieldReader> entries = new ArrayList<>();
    int at = 0;
    while (at < size()) {
      int next = range(at, Integer.BYTES).i32();
      FieldReader entry = range(at, next == 0 ? size() - at : next);
      entries.add(entry.skip(Integer.BYTES));
      at += entry.size();
    }
    return entries;
  }

  private ByteBuffer need(int count) {
    SmbStatus.INVALID_PARAMETER.when(count < 0 || count > bytes.remaining());
    return bytes;
  }
}
