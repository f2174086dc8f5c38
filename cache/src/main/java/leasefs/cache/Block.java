package leasefs.cache;

import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * One aligned piece of a file, off the heap. Whoever shows its memory to another thread holds a
 * reference, and a block with more than one reference is copied instead of changed.
 */
final class Block {
  /** Small enough for a random read over a slow link, large enough to keep bookkeeping cheap. */
  static final int SIZE = 32 << 10;

  private static final ByteBuffer ZEROS = ByteBuffer.allocateDirect(SIZE);

  final long index;

  /** Whether every byte is the file's. Otherwise only the unsent bytes are. */
  boolean complete;

  /** The bytes from here on are zero, whatever the memory holds. */
  int length;

  private final BlockStore store;
  private final ByteBuffer memory;
  private final AtomicInteger references = new AtomicInteger(1);

  Block(BlockStore store, ByteBuffer memory, long index) {
    this.store = store;
    this.memory = memory;
    this.index = index;
  }

  static long indexOf(long offset) {
    return offset / SIZE;
  }

  static Range rangeOf(long index) {
    return new Range(index * SIZE, index * SIZE + Math.min(SIZE, Long.MAX_VALUE - index * SIZE));
  }

  static ByteBuffer zeros(int count) {
    return ZEROS.slice(0, count);
  }

  /** Takes a reference, unless the last one is gone. */
  boolean tryRetain() {
    return references.getAndUpdate(count -> count == 0 ? 0 : count + 1) > 0;
  }

  void release() {
    if (references.decrementAndGet() == 0) {
      store.recycle(memory);
    }
  }

  /** Trades the caller's reference for one to a block of the same content that nobody else sees. */
  Block unshared() {
    if (references.get() == 1) {
      return this;
    }
    Block copy = store.allocate(index);
    copy.put(0, memory, 0, length);
    copy.complete = complete;
    release();
    return copy;
  }

  void put(int at, ByteBuffer source, int from, int count) {
    if (at > length) {
      memory.put(length, ZEROS, 0, at - length);
    }
    memory.put(at, source, from, count);
    length = Math.max(length, at + count);
  }

  ByteBuffer slice(int from, int to) {
    return memory.slice(from, to - from);
  }
}
