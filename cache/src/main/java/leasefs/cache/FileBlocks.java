package leasefs.cache;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** The blocks of one file. Each is dirty, read ahead or clean, and only a clean one is evicted. */
final class FileBlocks {
  private final BlockStore store;
  private final Map<Long, Block> dirty = new HashMap<>();
  private final Map<Long, Block> ahead = new HashMap<>();

  /** Eviction removes from this map on any thread. */
  private final Map<Long, Block> clean = new ConcurrentHashMap<>();

  FileBlocks(BlockStore store) {
    this.store = store;
  }

  boolean has(long index) {
    return dirty.containsKey(index) || ahead.containsKey(index) || clean.containsKey(index);
  }

  /** The block with a reference for the caller. */
  @Nullable Block retain(long index) {
    Block block = dirty.get(index);
    if (block == null) {
      block = ahead.get(index);
    }
    if (block == null) {
      block = clean.get(index);
      if (block == null || !store.touch(block)) {
        return null;
      }
    }
    return block.tryRetain() ? block : null;
  }

  /** The block as a dirty one that may be changed. A new one starts out as {@code complete}. */
  Block forWriting(long index, boolean complete) {
    Block block = dirty.get(index);
    if (block == null) {
      block = retain(index);
      forget(index);
      if (block == null) {
        block = store.allocate(index);
        block.complete = complete;
      }
      store.dirtyBlocks.incrementAndGet();
    }
    block = block.unshared();
    dirty.put(index, block);
    return block;
  }

  /** Unpins a dirty block whose bytes are all on the server. */
  void delivered(long index, boolean keep) {
    Block block = dirty.remove(index);
    if (block != null) {
      store.dirtyBlocks.decrementAndGet();
      retire(block, keep && block.complete);
    }
  }

  /** Takes over the reference to a freshly loaded block, and pins it until it is used. */
  void loaded(Block block) {
    forget(block.index);
    store.aheadBlocks.incrementAndGet();
    ahead.put(block.index, block);
  }

  /** Unpins a block if it was read ahead. */
  void used(long index, boolean keep) {
    Block block = ahead.remove(index);
    if (block != null) {
      store.aheadBlocks.decrementAndGet();
      retire(block, keep);
    }
  }

  void unpinAhead() {
    List.copyOf(ahead.keySet()).forEach(index -> used(index, true));
  }

  /** Drops what was learned from the server about a range. Dirty blocks keep their unsent bytes. */
  void forget(Range range) {
    List<Long> indexes = new ArrayList<>(clean.keySet());
    indexes.addAll(ahead.keySet());
    indexes.addAll(dirty.keySet());
    for (long index : indexes) {
      if (Block.rangeOf(index).overlaps(range)) {
        forget(index);
      }
    }
  }

  private void forget(long index) {
    used(index, false);
    Block block = clean.remove(index);
    if (block != null) {
      store.evict(block);
    }
    block = dirty.get(index);
    if (block != null) {
      block.complete = false;
    }
  }

  private void retire(Block block, boolean keep) {
    if (keep) {
      store.admit(block, clean);
    } else {
      block.release();
    }
  }
}
