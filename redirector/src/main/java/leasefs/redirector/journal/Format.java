package leasefs.redirector.journal;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import leasefs.redirector.ShareAddress;

/**
 * The layout of a stored file: a preamble, then records. A record is its body's length, that length
 * with every bit flipped, the body, and the body's CRC-32C. The second length tells a damaged
 * record from one that a crash cut short. A body starts with its type. Numbers are big-endian, and
 * a string is its length and its UTF-8 bytes.
 */
final class Format {
  static final byte[] MAGIC = "leasefs\n".getBytes(US_ASCII);
  static final int VERSION = 1;
  static final int PREAMBLE = MAGIC.length + Integer.BYTES;
  static final String SUFFIX = ".data";

  static final int RECORD_HEAD = 2 * Integer.BYTES;

  static final byte TARGET = 1;

  /** An offset, then bytes. Later records win. */
  static final byte DATA = 2;

  /** A start and an end. The server has newer bytes there than earlier records do. */
  static final byte DELIVERED = 3;

  static final byte COMMIT = 4;

  static final int DATA_HEAD = 1 + Long.BYTES;

  /** The most bytes in one data record. */
  static final int MAX_DATA = 1 << 20;

  static final int MAX_BODY = DATA_HEAD + MAX_DATA;

  private Format() {}

  static ByteBuffer preamble() {
    return ByteBuffer.allocate(PREAMBLE).put(MAGIC).putInt(VERSION).flip();
  }

  static ByteBuffer encode(Target target) {
    ShareAddress share = target.share();
    List<String> texts = List.of(share.host(), share.share(), share.folder(), target.path());
    ByteBuffer body = body(TARGET, 2, texts).putInt(share.port()).putLong(target.fileId());
    return putAll(body, texts).flip();
  }

  static Target decodeTarget(ByteBuffer body) {
    int port = body.getInt();
    long fileId = body.getLong();
    ShareAddress share = new ShareAddress(text(body), port, text(body), text(body));
    return new Target(share, text(body), fileId);
  }

  static ByteBuffer encode(Commit commit) {
    Expected expected = commit.expected();
    List<String> texts = List.of(commit.reason());
    ByteBuffer body = body(COMMIT, 9 + expected.times().size(), texts);
    body.putLong(commit.time()).putLong(commit.size()).putLong(commit.modified());
    body.put((byte) (commit.readOnly() ? 1 : 0));
    body.putLong(expected.minSize()).putLong(expected.maxSize());
    body.putLong(expected.busyFrom()).putLong(expected.busyUntil());
    body.putInt(expected.times().size());
    expected.times().forEach(body::putLong);
    return putAll(body, texts).flip();
  }

  static Commit decodeCommit(ByteBuffer body) {
    long time = body.getLong();
    long size = body.getLong();
    long modified = body.getLong();
    boolean readOnly = body.get() != 0;
    long minSize = body.getLong();
    long maxSize = body.getLong();
    long busyFrom = body.getLong();
    long busyUntil = body.getLong();
    List<Long> times = new ArrayList<>();
    for (int count = body.getInt(); count > 0; count--) {
      times.add(body.getLong());
    }
    Expected expected = new Expected(minSize, maxSize, times, busyFrom, busyUntil);
    return new Commit(time, size, modified, readOnly, expected, text(body));
  }

  /** A body with its type, and room for some numbers and strings. */
  static ByteBuffer body(byte type, int numbers, List<String> texts) {
    int textBytes = texts.stream().mapToInt(text -> Integer.BYTES + 3 * text.length()).sum();
    return ByteBuffer.allocate(1 + numbers * Long.BYTES + textBytes).put(type);
  }

  private static ByteBuffer putAll(ByteBuffer body, List<String> texts) {
    for (String text : texts) {
      byte[] bytes = text.getBytes(UTF_8);
      body.putInt(bytes.length).put(bytes);
    }
    return body;
  }

  private static String text(ByteBuffer body) {
    int length = body.getInt();
    if (length < 0 || length > body.remaining()) {
      throw new BufferUnderflowException();
    }
    byte[] bytes = new byte[length];
    body.get(bytes);
    return new String(bytes, UTF_8);
  }
}
