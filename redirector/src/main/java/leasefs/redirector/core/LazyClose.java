package leasefs.redirector.core;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import leasefs.cache.Range;
import leasefs.cache.RangeSet;
import leasefs.cache.UnsentRanges;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import leasefs.redirector.journal.Batch;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps a file's closed but unsent data in the journal. The journal file lives until the server has
 * everything, and the file does not count as clean before it is gone.
 */
final class LazyClose {
  private static final Logger LOG = LoggerFactory.getLogger(LazyClose.class);

  /** A file that never gets clean is drained now and then, so that its journal stays small. */
  private static final long MAX_BYTES = 64L << 20;

  private final RemoteFile file;
  private final RemoteNode node;
  private final Volume volume;

  /** What has been written since the last record. */
  private final RangeSet unrecorded = new RangeSet();

  private @Nullable Path path;
  private long time;
  private boolean readOnly;
  private long bytes;
  private boolean busy;

  LazyClose(RemoteFile file) {
    this.file = file;
    this.node = file.node;
    this.volume = file.volume;
  }

  boolean exists() {
    return path != null || busy;
  }

  /** Whether the journal file is being changed. Nothing is sent meanwhile. */
  boolean isBusy() {
    return busy;
  }

  /** The modification time in the last record. */
  long time() {
    return time;
  }

  boolean coversAll() {
    return path != null
        && unrecorded.isEmpty()
        && time == node.meta.modified
        && readOnly == node.meta.readOnly;
  }

  boolean isAllowed() {
    return volume.options.lazyClose()
        && file.rights().covers(Rights.RWH)
        && file.hidden.isEmpty()
        && bytes < MAX_BYTES;
  }

  void written(Range range) {
    if (exists()) {
      unrecorded.add(range);
    }
  }

  /** Puts all that is unsent in the journal. Returns false if that failed. */
  @CanIgnoreReturnValue
  boolean record(Call call) throws ShareException {
    Batch batch;
    Path target;
    synchronized (node) {
      while (busy) {
        call.await(node);
      }
      if (file.writeBack.salvage.isUnderWay()) {
        return false;
      }
      if (coversAll() || (path == null && !file.writeBack.isPending())) {
        return true;
      }
      batch = nextBatch();
      target = path;
      busy = true;
    }
    boolean recorded = false;
    try (batch) {
      target = target == null ? volume.journal.newFile() : target;
      volume.journal.append(target, file.writeBack.salvage.target(), batch);
      recorded = true;
    } catch (IOException e) {
      LOG.warn("cannot write the journal for {}: {}", node, e.toString());
    } finally {
      synchronized (node) {
        recorded(target, batch, recorded);
      }
    }
    return recorded;
  }

  private Batch nextBatch() {
    UnsentRanges unsent = file.data.unsent();
    List<Range> ranges = path == null ? unsent.ranges() : new ArrayList<>();
    for (Range range : unrecorded.ranges()) {
      ranges.addAll(unsent.within(range));
    }
    List<Range> written = unrecorded.ranges();
    unrecorded.clear();
    RangeSet delivered = new RangeSet();
    written.forEach(delivered::add);
    ranges.forEach(delivered::remove);
    // Writes that follow may reach the server, and are not recorded before their own close.
    return file.writeBack.salvage.batch(ranges, delivered.ranges(), Long.MAX_VALUE, "");
  }

  private void recorded(@Nullable Path target, Batch batch, boolean succeeded) {
    if (succeeded) {
      path = target;
      time = batch.commit().modified();
      readOnly = batch.commit().readOnly();
      bytes += batch.data().stream().mapToLong(slices -> slices.range().length()).sum();
    } else if (path == null) {
      unrecorded.clear();
    } else {
      batch.data().forEach(slices -> unrecorded.add(slices.range()));
      batch.delivered().forEach(unrecorded::add);
    }
    resume();
  }

  /** Removes the journal file, because the server has all that it holds. */
  void retire() {
    busy = true;
    volume.workers.run(() -> abandon(true));
  }

  /** Forgets the journal file. If it stays, the next mount finds it. Takes the monitor itself. */
  void abandon(boolean delete) {
    Path old;
    synchronized (node) {
      old = path;
    }
    try {
      if (old != null && delete) {
        Files.deleteIfExists(old);
      }
    } catch (IOException e) {
      LOG.warn("cannot remove {}: {}", old, e.toString());
    }
    synchronized (node) {
      path = null;
      bytes = 0;
      unrecorded.clear();
      resume();
    }
  }

  private void resume() {
    busy = false;
    file.writeBack.salvage.startIfIdle();
    file.writeBack.pump.run();
    file.parking.settle();
    node.notifyAll();
  }
}
