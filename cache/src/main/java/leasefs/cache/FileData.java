package leasefs.cache;

import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The cached bytes of one file, and the ranges that the server still lacks.
 *
 * <p>While it is <em>trusted</em>, it keeps what it learns of the file. Otherwise it holds unsent
 * bytes only. A load never covers a block with unsent bytes, and whatever outdates a block also
 * withdraws its load, so a late reply cannot bring old bytes back.
 */
public final class FileData {
  private static final Range ALL = new Range(0, Long.MAX_VALUE);

  private final BlockStore store;
  private final FileBlocks blocks;
  private final UnsentRanges unsent = new UnsentRanges();
  private final Map<Long, Slices> loads = new HashMap<>();
  private boolean trusted;

  /** While trusted: the file's length on the server. */
  private long storedSize;

  public FileData(BlockStore store) {
    this.store = store;
    this.blocks = new FileBlocks(store);
  }

  /** Starts caching a file that is this long on the server. */
  public void trust(long size) {
    trusted = true;
    storedSize = size;
  }

  /** Drops everything but the unsent bytes. */
  public void distrust() {
    trusted = false;
    forget(ALL);
  }

  /** Drops what is cached of a range that changed on the server. */
  public void forget(Range range) {
    blocks.forget(range);
    loads.keySet().removeIf(index -> Block.rangeOf(index).overlaps(range));
  }

  /** Notes a new length on the server. Nothing may be unsent. */
  public void resized(long size) {
    forget(new Range(Math.min(size, storedSize), Long.MAX_VALUE));
    storedSize = size;
  }

  /** The bytes of a range within the file, or null unless all are here. */
  public @Nullable Slices read(Range range) {
    Slices slices = new Slices(range);
    for (long at = range.start(); at < range.end(); ) {
      long index = Block.indexOf(at);
      Range whole = Block.rangeOf(index);
      Range part = new Range(at, Math.min(range.end(), whole.end()));
      Block block = blocks.retain(index);
      if (block != null) {
        slices.add(block, (int) (at - whole.start()), (int) (part.end() - whole.start()));
      } else {
        slices.addZeros((int) part.length());
      }
      if (block == null ? !isHole(index) : !block.complete && !unsent.covers(part)) {
        slices.close();
        return null;
      }
      at = part.end();
    }
    return slices;
  }

  /**
   * Unpins the blocks of a range that was read. Without {@code keep}, finished ones are dropped.
   */
  public void used(Range range, boolean keep) {
    long end = Block.indexOf(keep ? range.end() + Block.SIZE - 1 : range.end());
    for (long index = Block.indexOf(range.start()); index < end; index++) {
      blocks.used(index, keep);
    }
  }

  /** Lets blocks that were read ahead in vain be evicted. */
  public void unpinAhead() {
    blocks.unpinAhead();
  }

  /**
   * Reserves memory for the first run of missing blocks in a range. Every load must be ended by
   * {@link #finishLoad}.
   *
   * @param optional whether to give up when the read-ahead budget is spent
   * @return null if there is nothing to load
   */
  public @Nullable Slices startLoad(Range range, int maxBytes, boolean optional) {
    long first = Block.indexOf(range.start());
    long limit = Block.indexOf(range.end() - 1) + 1;
    while (first < limit && !isMissing(first)) {
      first++;
    }
    limit = Math.min(limit, first + maxBytes / Block.SIZE);
    long end = first;
    while (end < limit && isMissing(end)) {
      end++;
    }
    if (end == first || range.length() <= 0 || (optional && end - first > store.aheadRoom())) {
      return null;
    }
    Slices load = Slices.blank(store, new Range(first * Block.SIZE, end * Block.SIZE));
    store.aheadBlocks.addAndGet(end - first);
    load.blocks.forEach(block -> loads.put(block.index, load));
    return load;
  }

  /** Ends a load that brought {@code count} bytes; 0 if it failed. */
  public void finishLoad(Slices load, int count) {
    store.aheadBlocks.addAndGet(-load.blocks.size());
    long end = Math.min(load.range().start() + count, storedSize);
    for (Block block : load.blocks) {
      Range whole = Block.rangeOf(block.index);
      boolean filled = end > whole.start() && (end >= whole.end() || end == storedSize);
      if (loads.remove(block.index, load) && trusted && filled && block.tryRetain()) {
        block.length = (int) Math.min(Block.SIZE, end - whole.start());
        block.complete = true;
        blocks.loaded(block);
      }
    }
    load.close();
  }

  public boolean isLoading(Range range) {
    for (long i = Block.indexOf(range.start()); i <= Block.indexOf(range.end() - 1); i++) {
      if (loads.containsKey(i)) {
        return true;
      }
    }
    return false;
  }

  /** Takes all that remains in {@code source}, without moving its position. */
  public void write(long offset, ByteBuffer source) {
    long end = offset + source.remaining();
    unsent.written(new Range(offset, end));
    for (long at = offset; at < end; ) {
      long index = Block.indexOf(at);
      Range whole = Block.rangeOf(index);
      int count = (int) (Math.min(end, whole.end()) - at);
      loads.remove(index);
      Block block = blocks.forWriting(index, isHole(index));
      block.put((int) (at - whole.start()), source, source.position() + (int) (at - offset), count);
      block.complete |= trusted && unsent.covers(whole);
      at += count;
    }
  }

  public UnsentRanges unsent() {
    return unsent;
  }

  /** The bytes of a range that is unsent. */
  public Slices unsentBytes(Range range) {
    return requireNonNull(read(range), "unsent bytes are pinned");
  }

  /** Notes that the server took a range from {@link UnsentRanges#take}. */
  public void delivered(Range range, boolean keep) {
    unsent.delivered(range);
    storedSize = Math.max(storedSize, range.end());
    unpinDelivered(range, keep);
  }

  /** Gives up all unsent bytes. None may be on their way, and the data may not be trusted. */
  public void abandonUnsent() {
    List<Range> ranges = unsent.ranges();
    unsent.clear();
    ranges.forEach(range -> unpinDelivered(range, false));
  }

  private void unpinDelivered(Range range, boolean keep) {
    for (long i = Block.indexOf(range.start()); i <= Block.indexOf(range.end() - 1); i++) {
      if (!unsent.overlaps(Block.rangeOf(i))) {
        blocks.delivered(i, keep);
      }
    }
  }

  private boolean isHole(long index) {
    return trusted && index * Block.SIZE >= storedSize;
  }

  private boolean isMissing(long index) {
    return !blocks.has(index) && !loads.containsKey(index) && !isHole(index);
  }
}
