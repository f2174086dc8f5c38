package leasefs.cache;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.RemovalCause;
import java.nio.ByteBuffer;
import java.util.Deque;
import java.util.Map;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * The memory of all cached file data, under one budget. Thread-safe.
 *
 * <p>The budget has three parts. Dirty blocks, and blocks that were read ahead but not yet used,
 * are pinned, so their owners must ask for room first. Clean blocks get the rest, and Caffeine
 * picks which of them to evict.
 */
public final class BlockStore {
  private static final long MAX_DIRTY = 64L << 20;
  private static final long MAX_AHEAD = 32L << 20;

  /** Memory is taken from the system in slabs that grow with use, to sizes that suit huge pages. */
  private static final int MIN_SLAB_BLOCKS = 8;

  private static final int MAX_SLAB_BLOCKS = 256;

  final AtomicLong dirtyBlocks = new AtomicLong();
  final AtomicLong aheadBlocks = new AtomicLong();

  private final long budgetBlocks;
  private final long dirtyBudget;
  private final long aheadBudget;
  private final AtomicLong usedBlocks = new AtomicLong();
  private final Deque<ByteBuffer> free = new ConcurrentLinkedDeque<>();

  /** Each entry owns one reference, and names the map that finds the block. */
  private final Cache<Block, Map<Long, Block>> clean;

  public BlockStore(long budget) {
    budgetBlocks = budget / Block.SIZE;
    dirtyBudget = Math.min(budget / 4, MAX_DIRTY);
    aheadBudget = Math.min(budget / 4, MAX_AHEAD);
    clean =
        Caffeine.newBuilder()
            .executor(Runnable::run)
            .maximumSize((budget - dirtyBudget - aheadBudget) / Block.SIZE)
            .<Block, Map<Long, Block>>removalListener(BlockStore::removed)
            .build();
  }

  private static void removed(
      @Nullable Block block, @Nullable Map<Long, Block> home, RemovalCause cause) {
    if (block != null && home != null) {
      home.remove(block.index, block);
      block.release();
    }
  }

  public long dirtyBudget() {
    return dirtyBudget;
  }

  public long aheadBudget() {
    return aheadBudget;
  }

  /** The memory that dirty data pins. */
  public long dirtyBytes() {
    return dirtyBlocks.get() * Block.SIZE;
  }

  /** The memory that holds data of any kind. */
  public long usedBytes() {
    return usedBlocks.get() * Block.SIZE;
  }

  long aheadRoom() {
    return aheadBudget / Block.SIZE - aheadBlocks.get();
  }

  Block allocate(long index) {
    ByteBuffer memory = free.pollFirst();
    if (memory == null) {
      long blocks = Math.min(usedBlocks.get(), budgetBlocks - usedBlocks.get());
      blocks = Math.max(MIN_SLAB_BLOCKS, Math.min(blocks, MAX_SLAB_BLOCKS));
      ByteBuffer slab = ByteBuffer.allocateDirect((int) blocks * Block.SIZE);
      memory = slab.slice(0, Block.SIZE);
      for (int i = 1; i < blocks; i++) {
        free.addLast(slab.slice(i * Block.SIZE, Block.SIZE));
      }
    }
    usedBlocks.incrementAndGet();
    return new Block(this, memory, index);
  }

  /** The memory freed last is used first, while the processor still caches it. */
  void recycle(ByteBuffer memory) {
    usedBlocks.decrementAndGet();
    free.addFirst(memory);
  }

  /** Takes over the caller's reference. The block is in {@code home} until it is evicted. */
  void admit(Block block, Map<Long, Block> home) {
    home.put(block.index, block);
    clean.put(block, home);
  }

  /** Counts a use of a clean block, and tells whether it is still cached. */
  boolean touch(Block block) {
    return clean.getIfPresent(block) != null;
  }

  void evict(Block block) {
    clean.invalidate(block);
  }
}
