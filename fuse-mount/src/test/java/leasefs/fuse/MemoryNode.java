package leasefs.fuse;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import leasefs.redirector.Attributes;
import leasefs.redirector.Node;

/** A node of a {@link MemoryShare}. Its share's lock guards it. */
final class MemoryNode implements Node {
  static final long HOUR = TimeUnit.HOURS.toNanos(1);

  final Map<String, MemoryNode> children = new LinkedHashMap<>();
  final Map<String, byte[]> xattrs = new TreeMap<>();
  final AtomicLong version = new AtomicLong();
  byte[] bytes = new byte[0];
  int size;
  int links = 1;
  boolean readOnly;
  long accessed;
  long modified;
  long listing = 1;

  /** 0 while the node has no read right. */
  volatile boolean gone;

  volatile long generation = 1;

  private final long id;
  private final Kind kind;
  private final String path;

  MemoryNode(long id, Kind kind, String path) {
    this.id = id;
    this.kind = kind;
    this.path = path;
  }

  @Override
  public long id() {
    return id;
  }

  @Override
  public Kind kind() {
    return kind;
  }

  @Override
  public long inode() {
    return 1000 + id;
  }

  @Override
  public long version() {
    return version.get();
  }

  @Override
  public String path() {
    return path;
  }

  /** Valid for long even without the read right, so that no test passes through a timeout. */
  Attributes attributes() {
    return new Attributes(
        size,
        size,
        links,
        readOnly,
        accessed,
        modified,
        modified,
        System.nanoTime() + HOUR,
        version(),
        generation);
  }

  void resize(long length) {
    if (length > bytes.length) {
      bytes = Arrays.copyOf(bytes, (int) Math.max(length, 2L * bytes.length));
    }
    Arrays.fill(bytes, (int) Math.min(length, size), size, (byte) 0);
    size = (int) length;
  }

  void write(long offset, ByteBuffer data) {
    resize(Math.max(size, offset + data.remaining()));
    data.get(bytes, (int) offset, data.remaining());
    modified++;
  }

  /** Replaces the contents and keeps the time, as a write within one clock tick does. */
  void fill(String text) {
    bytes = text.getBytes(UTF_8);
    size = bytes.length;
  }

  String text() {
    return new String(bytes, 0, size, UTF_8);
  }
}
