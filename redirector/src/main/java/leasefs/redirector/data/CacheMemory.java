package leasefs.redirector.data;

import java.util.concurrent.atomic.AtomicLong;
import leasefs.cache.BlockStore;
import leasefs.cache.Window;
import leasefs.redirector.ShareException;
import leasefs.redirector.session.Call;

/** The memory that all files of a share cache in, and how much may be under way. Thread-safe. */
public final class CacheMemory {
  private final BlockStore store;
  private final Window readWindow;
  private final Window writeWindow;
  private final Runnable makeRoom;
  private final AtomicLong generations = new AtomicLong();

  /** {@code makeRoom} has all files send their dirty data. */
  public CacheMemory(long bytes, Runnable makeRoom) {
    this.makeRoom = makeRoom;
    store = new BlockStore(bytes);
    readWindow = new Window(store.aheadBudget() / 2);
    writeWindow = new Window(store.dirtyBudget());
  }

  public BlockStore store() {
    return store;
  }

  Window readWindow() {
    return readWindow;
  }

  Window writeWindow() {
    return writeWindow;
  }

  long nextGeneration() {
    return generations.incrementAndGet();
  }

  /** Waits until this many more bytes may be dirty. The caller holds no monitor. */
  void awaitRoom(Call call, int bytes) throws ShareException {
    while (!hasRoom(bytes)) {
      makeRoom.run();
      long dirty = store.dirtyBytes();
      synchronized (this) {
        if (!hasRoom(bytes)) {
          call.await(this);
        }
      }
      if (store.dirtyBytes() < dirty) {
        call.progressed();
      }
    }
  }

  synchronized void roomMade() {
    notifyAll();
  }

  private boolean hasRoom(int bytes) {
    long dirty = store.dirtyBytes();
    return dirty == 0 || dirty + bytes <= writeWindow.bytes();
  }
}
