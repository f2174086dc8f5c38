package leasefs.redirector.data;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import leasefs.cache.FileData;
import leasefs.cache.Range;
import leasefs.cache.RangeSet;
import leasefs.redirector.Printable;
import leasefs.redirector.ShareException;
import leasefs.redirector.env.Env;
import leasefs.redirector.journal.Batch;
import leasefs.redirector.journal.Commit;
import leasefs.redirector.journal.Expected;
import leasefs.redirector.journal.Journal;
import leasefs.redirector.journal.Target;
import leasefs.redirector.names.RemoteNode;
import leasefs.redirector.state.Baseline;
import leasefs.redirector.state.FlushState;
import leasefs.redirector.state.Metadata;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps a file's unsent data on the local disk: in the journal after a lazy close, and for {@code
 * leasefs recover} when the server will never take it. The journal file lives until the server has
 * everything, and the file does not count as clean before it is gone. Thread-safe.
 */
public final class LocalCopy {
  private static final Logger LOG = LoggerFactory.getLogger(LocalCopy.class);

  /** A file that never gets clean is drained now and then, so that its journal stays small. */
  private static final long MAX_BYTES = 64L << 20;

  /** A journal file, the path that it was begun for, and its last commit. */
  private record Journalled(Path file, Target target, Commit commit, long bytes) {}

  private final Env env;
  private final Journal journal;
  private final RemoteNode node;
  private final Baseline baseline;

  @GuardedBy("node")
  private final FileData data;

  /** What has been written since the last record. */
  @GuardedBy("node")
  private final RangeSet unrecorded = new RangeSet();

  // Changed under the node's monitor.
  private volatile @Nullable Journalled journalled;
  private volatile boolean busy;

  public LocalCopy(Env env, Journal journal, RemoteNode node, Baseline baseline, FileData data) {
    this.env = env;
    this.journal = journal;
    this.node = node;
    this.baseline = baseline;
    this.data = data;
  }

  boolean exists() {
    return journalled != null || busy;
  }

  /** Whether the journal file is being changed. Nothing is sent meanwhile. */
  boolean isBusy() {
    return busy;
  }

  /** The modification time in the last record, if there is one. */
  @Nullable Long time() {
    Journalled last = journalled;
    return last == null ? null : last.commit.modified();
  }

  boolean hasRoom() {
    Journalled last = journalled;
    return last == null || last.bytes < MAX_BYTES;
  }

  boolean coversAll() {
    synchronized (node) {
      Journalled last = journalled;
      return last != null
          && unrecorded.isEmpty()
          && last.commit.modified() == node.meta().modified()
          && last.commit.readOnly() == node.meta().isReadOnly()
          && last.target.path().equals(node.path());
    }
  }

  void written(Range range) {
    synchronized (node) {
      if (exists()) {
        unrecorded.add(range);
      }
    }
  }

  /**
   * Takes all that is unsent for the journal. The caller holds the node's monitor, has seen that
   * this is not busy, and runs the result without the monitor. That tells whether it succeeded.
   */
  BooleanSupplier beginRecord() {
    synchronized (node) {
      Target target = target();
      Journalled last = journalled;
      // A journal file names its remote file once, so after a rename a new one takes its place.
      boolean anew = last == null || !last.target.path().equals(target.path());
      List<Range> ranges = anew ? data.unsent().ranges() : new ArrayList<>();
      RangeSet delivered = new RangeSet();
      for (Range range : anew ? List.<Range>of() : unrecorded.ranges()) {
        ranges.addAll(data.unsent().within(range));
        delivered.add(range);
      }
      ranges.forEach(delivered::remove);
      List<Range> written = unrecorded.ranges();
      unrecorded.clear();
      // Writes that follow may reach the server, and are not recorded before their own close.
      Batch batch = batch(ranges, delivered.ranges(), Long.MAX_VALUE, "");
      busy = true;
      return () -> record(target, batch, anew ? null : last, written);
    }
  }

  private boolean record(
      Target target, Batch batch, @Nullable Journalled appendTo, List<Range> written) {
    Journalled next = null;
    try (batch) {
      long bytes = batch.data().stream().mapToLong(slices -> slices.range().length()).sum();
      Path file = appendTo == null ? journal.newFile() : appendTo.file;
      journal.append(file, target, batch);
      next =
          new Journalled(
              file, target, batch.commit(), bytes + (appendTo == null ? 0 : appendTo.bytes));
      if (appendTo == null) {
        deleteFile();
      }
    } catch (IOException e) {
      LOG.warn("cannot write the journal for {}: {}", node, e.toString());
    } finally {
      synchronized (node) {
        journalled = next == null ? journalled : next;
        for (Range range : next == null ? written : List.<Range>of()) {
          unrecorded.add(range);
        }
        busy = false;
      }
    }
    return next != null;
  }

  /** Holds up sending until {@link #forget} has run. */
  void beginForgetting() {
    busy = true;
  }

  /** Forgets the journal file. Unless it is deleted too, the next mount finds it. */
  void forget(boolean delete) {
    if (delete) {
      deleteFile();
    }
    synchronized (node) {
      journalled = null;
      unrecorded.clear();
      busy = false;
    }
  }

  /** Saves the unsent data if it was promised, and returns the failure that programs hear of. */
  ShareException save(FlushState.Failed failed) {
    String reason = String.valueOf(failed.cause().getMessage());
    Batch batch;
    synchronized (node) {
      List<Range> ranges = failed.promised() ? data.unsent().ranges() : List.of();
      batch = batch(ranges, List.of(), node.meta().size(), reason);
    }
    String message = "cannot write " + node.path() + ": " + reason;
    boolean saved = true;
    if (!batch.data().isEmpty()) {
      try (batch) {
        message += "; saved in " + journal.save(target(), batch) + ", see 'leasefs recover'";
      } catch (IOException | RuntimeException e) {
        saved = false;
        message += "; saving it locally failed too: " + e;
      }
      LOG.error(Printable.of(message));
    }
    forget(saved);
    return new ShareException(failed.cause().errno(), message);
  }

  private void deleteFile() {
    Journalled last = journalled;
    try {
      if (last != null) {
        Files.deleteIfExists(last.file);
      }
    } catch (IOException e) {
      LOG.warn("cannot remove the journal of {}: {}", node, e.toString());
    }
  }

  private Target target() {
    return new Target(journal.share(), node.path(), node.fileId());
  }

  @GuardedBy("node")
  private Batch batch(List<Range> ranges, List<Range> delivered, long mostSize, String reason) {
    Metadata meta = node.meta();
    Expected expected = baseline.expectedWith(meta.modified(), mostSize);
    Commit commit =
        new Commit(
            env.wallMillis(), meta.size(), meta.modified(), meta.isReadOnly(), expected, reason);
    FileData bytes = data;
    return new Batch(ranges.stream().map(bytes::unsentBytes).toList(), delivered, commit);
  }
}
