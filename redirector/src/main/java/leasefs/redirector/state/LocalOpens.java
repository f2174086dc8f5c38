package leasefs.redirector.state;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.ArrayList;
import java.util.List;
import leasefs.redirector.ShareException;
import org.jspecify.annotations.Nullable;

/** The opens of one file by programs, and who must hear that a write failed late. Thread-safe. */
public final class LocalOpens {
  @GuardedBy("this")
  private final List<LocalOpen> opens = new ArrayList<>(1);

  @GuardedBy("this")
  private long opened, writers, failures;

  @GuardedBy("this")
  private @Nullable ShareException lastFailure;

  /** A failure that no open was left to hear. The next writer, or the unmount, hears it. */
  @GuardedBy("this")
  private @Nullable ShareException unreported;

  @GuardedBy("this")
  private @Nullable ShareException flushFailure;

  private volatile long usedAt;

  public synchronized LocalOpen add(boolean writes) {
    LocalOpen open = new LocalOpen(++opened, writes, writes ? unreported : null);
    unreported = writes ? null : unreported;
    writers += writes ? 1 : 0;
    opens.add(open);
    return open;
  }

  /** Passes on a failure that the program has closed its file without hearing. */
  public synchronized void remove(LocalOpen open) {
    writers -= opens.remove(open) && open.writes() ? 1 : 0;
    ShareException unheard = open.unheard();
    unreported = unheard == null || writers > 0 ? unreported : unheard;
  }

  public synchronized List<LocalOpen> all() {
    return List.copyOf(opens);
  }

  public synchronized int count() {
    return opens.size();
  }

  public synchronized boolean isEmpty() {
    return opens.isEmpty();
  }

  public synchronized boolean hasWriters() {
    return writers > 0;
  }

  /** Whether there are opens, and the program of each has called close since this moment. */
  public synchronized boolean areClosingSince(long moment) {
    return !opens.isEmpty() && opens.stream().allMatch(open -> open.flushedAt() > moment);
  }

  public void used(long now) {
    usedAt = now;
  }

  public long usedAt() {
    return usedAt;
  }

  /** Counts a failure that only the calls which wait for the data need to hear. */
  public synchronized void failed(ShareException failure) {
    failures++;
    lastFailure = failure;
  }

  /** Counts a failure, and tells all writers. */
  public synchronized void report(ShareException failure, boolean forGood) {
    failed(failure);
    opens.stream().filter(LocalOpen::writes).forEach(open -> open.fail(failure, forGood));
    unreported = writers > 0 ? unreported : failure;
  }

  /** Keeps a failure for the next fsync alone. */
  public synchronized void failNextFlush(ShareException failure) {
    flushFailure = failure;
  }

  /** Reports that failure, if there is one. */
  public synchronized void flushed() {
    if (flushFailure != null) {
      report(flushFailure, false);
      flushFailure = null;
    }
  }

  /** How many failures there have been. */
  public synchronized long failures() {
    return failures;
  }

  public synchronized boolean hasUnreported() {
    return unreported != null;
  }

  public synchronized void throwIfFailedSince(long earlierFailures) throws ShareException {
    if (failures != earlierFailures) {
      throw requireNonNull(lastFailure);
    }
  }

  /**
   * Throws a failure that is newer, or that nobody has heard. It counts as heard if {@code told}.
   */
  public synchronized void throwIfUnheard(long earlierFailures, boolean told)
      throws ShareException {
    ShareException unheard = unreported;
    unreported = told ? null : unreported;
    throwIfFailedSince(earlierFailures);
    if (unheard != null) {
      throw unheard;
    }
  }
}
