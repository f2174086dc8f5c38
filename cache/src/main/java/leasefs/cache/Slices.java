package leasefs.cache;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/** A view of a range of a file. Its bytes do not change until it is closed, on any thread. */
public final class Slices implements AutoCloseable {
  private final Range range;
  private final List<ByteBuffer> parts = new ArrayList<>();
  final List<Block> blocks = new ArrayList<>();

  Slices(Range range) {
    this.range = range;
  }

  /** Memory outside any file's cache, to be filled through {@link #buffers}. */
  public static Slices blank(BlockStore store, Range range) {
    Slices blank = new Slices(range);
    for (long at = range.start(); at < range.end(); at += Block.SIZE) {
      Block block = store.allocate(Block.indexOf(at));
      blank.blocks.add(block);
      blank.parts.add(block.slice(0, (int) Math.min(Block.SIZE, range.end() - at)));
    }
    return blank;
  }

  /** Adds part of a block, and takes over the caller's reference. */
  void add(Block block, int from, int to) {
    blocks.add(block);
    int stored = Math.max(from, Math.min(to, block.length));
    if (stored > from) {
      parts.add(block.slice(from, stored));
    }
    addZeros(to - stored);
  }

  void addZeros(int count) {
    if (count > 0) {
      parts.add(Block.zeros(count));
    }
  }

  public Range range() {
    return range;
  }

  /** Fresh direct buffers over the whole range, in order. */
  public List<ByteBuffer> buffers() {
    return buffers(0, range.length());
  }

  /** Fresh direct buffers over {@code count} bytes, after the first {@code skip}. */
  public List<ByteBuffer> buffers(long skip, long count) {
    List<ByteBuffer> buffers = new ArrayList<>(parts.size());
    long at = 0;
    for (ByteBuffer part : parts) {
      long from = Math.max(skip - at, 0);
      long to = Math.min(skip + count - at, part.capacity());
      if (from < to) {
        buffers.add(part.slice((int) from, (int) (to - from)));
      }
      at += part.capacity();
    }
    return buffers;
  }

  @Override
  public void close() {
    blocks.forEach(Block::release);
    blocks.clear();
    parts.clear();
  }
}
