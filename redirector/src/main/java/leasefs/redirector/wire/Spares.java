package leasefs.redirector.wire;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/**
 * Direct buffers that ended connections leave to later ones. Only a full collection would free
 * them, so memory would otherwise grow with every reconnect.
 */
final class Spares {
  /** Sizes are rounded up to this, which leaves few kinds and room for headers. */
  private static final int GRAIN = 64 * 1024;

  /** Enough for the buffers of a few connections. */
  private static final int MAX_KEPT = 16;

  private static final List<ByteBuffer> kept = new ArrayList<>();

  private Spares() {}

  /** The smallest spare buffer of at least this size, or a new one. */
  static synchronized ByteBuffer take(int size) {
    for (int i = 0; i < kept.size(); i++) {
      if (kept.get(i).capacity() >= size) {
        return kept.remove(i).clear();
      }
    }
    return ByteBuffer.allocateDirect((size + GRAIN - 1) / GRAIN * GRAIN);
  }

  static synchronized void giveBack(ByteBuffer buffer) {
    kept.add(buffer);
    kept.sort(Comparator.comparingInt(ByteBuffer::capacity));
    if (kept.size() > MAX_KEPT) {
      kept.remove(0);
    }
  }
}
