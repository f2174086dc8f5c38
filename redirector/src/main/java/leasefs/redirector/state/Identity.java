package leasefs.redirector.state;

import java.util.List;
import leasefs.redirector.journal.Expected;
import leasefs.redirector.wire.FileInfo;

/**
 * What tells a file that we know from any other. This is the only definition of "the same file".
 *
 * <p>A file id can disprove it, but never proves it alone: servers give the id of a deleted file to
 * the next new one, and repeat ids across volumes. A birth time can prove it, but not disprove it:
 * where Samba has stored none it shows the oldest of the other times, which moves.
 *
 * @param fileId 0 if the server tells none
 * @param held whether we have had a handle on it without a gap, so that its id cannot be reused
 * @param otherTimes its last known access and change times
 * @param contents the sizes and modification times that it has if only we have changed it
 */
public record Identity(
    long fileId,
    boolean folder,
    boolean held,
    long created,
    List<Long> otherTimes,
    Expected contents) {
  /** The answer. In doubt, nothing is written. */
  public enum Match {
    SAME,
    DIFFERENT,
    UNKNOWN
  }

  /** For a file of which only the journal's record is left. It must be as that expects. */
  public static Match compareStored(long fileId, Expected contents, FileInfo seen) {
    Identity stored = new Identity(fileId, false, false, 0, List.of(), contents);
    return stored.isDisproved(seen)
        ? Match.DIFFERENT
        : stored.isUnchanged(seen) ? Match.SAME : Match.UNKNOWN;
  }

  /** Compares it with what the server shows under a name that it had. */
  public Match compare(FileInfo seen) {
    if (isDisproved(seen)) {
      return Match.DIFFERENT;
    }
    long birth = seen.created();
    boolean born =
        birth != 0
            && (birth == created || otherTimes.contains(birth) || contents.times().contains(birth));
    boolean same =
        haveIds(seen) ? held || born || isUnchanged(seen) : born && (held || isUnchanged(seen));
    return same ? Match.SAME : Match.UNKNOWN;
  }

  /**
   * Compares it with what the server shows under another name. That takes more, since a program
   * that saves by rename makes files with one id and one birth time within a tick of the clock.
   */
  public Match compareElsewhere(FileInfo seen) {
    if (isDisproved(seen)) {
      return Match.DIFFERENT;
    }
    boolean same =
        seen.created() == created
            ? held || folder || seen.links() > 1 || isUnchanged(seen)
            : (held || folder) && isUnchanged(seen);
    return same && haveIds(seen) ? Match.SAME : Match.UNKNOWN;
  }

  private boolean isDisproved(FileInfo seen) {
    return seen.folder() != folder || (haveIds(seen) && seen.fileId() != fileId);
  }

  private boolean haveIds(FileInfo seen) {
    return fileId != 0 && seen.fileId() != 0;
  }

  private boolean isUnchanged(FileInfo seen) {
    return contents.fit(seen, 0, 0) == Expected.Fit.EXACT;
  }
}
