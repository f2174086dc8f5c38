package leasefs.simulator.record;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import leasefs.simulator.runtime.Scheduler;

/** All that happened to one file or folder on the server. */
public final class FilePast {
  /** Stands for no file where a name is missing. */
  public static final FilePast MISSING = new FilePast(0, 0, false);

  /**
   * One change of the content.
   *
   * @param from the first cell that it set, or for a resize the new size
   * @param to the cell after the last, which for a resize is beyond all cells
   * @param noticeable whether it moved the size or the modification time
   * @param retimed whether it moved that time
   */
  public record Version(
      long time,
      int client,
      Cause cause,
      int from,
      int to,
      Content after,
      boolean noticeable,
      boolean retimed) {
    public boolean touches(int cell) {
      return from <= cell && cell < to;
    }
  }

  /** What made a version. */
  public enum Cause {
    CREATED,
    WRITTEN,
    RESIZED,
    REVERTED
  }

  /** Times or attributes were set, and these are the new ones. */
  public record Stamping(long time, int client, long modified, boolean readOnly) {}

  /** The server could not put the file on its disk, which it says only once. */
  public record FailedFlush(long time, int client) {}

  /** The server refused a client's acknowledgement, and went on as if that held nothing. */
  public record RefusedAck(long time, int client) {}

  /** The client gave up the write right, and the server then had its locks on these bytes. */
  public record Yielding(long time, int client, List<Span> locked) {}

  /** A handle on the server that may read or write. */
  public static final class Use {
    public final int client;
    public final long opened;
    public final boolean writes;
    public long closed = Scheduler.FOREVER;

    Use(int client, long opened, boolean writes) {
      this.writes = writes;
      this.client = client;
      this.opened = opened;
    }
  }

  public final long serial;
  public final long fileId;
  public final boolean folder;
  public final List<Version> versions = new ArrayList<>();
  public final List<Stamping> stampings = new ArrayList<>();
  public final List<Long> flushes = new ArrayList<>();
  public final List<FailedFlush> failedFlushes = new ArrayList<>();
  public final List<RefusedAck> refusedAcks = new ArrayList<>();
  public final List<Yielding> yieldings = new ArrayList<>();
  public final List<Use> uses = new ArrayList<>();

  /** For a folder: what each name has stood for. */
  public final Map<String, List<NameChange.Binding>> entries = new TreeMap<>();

  FilePast(long serial, long fileId, boolean folder) {
    this.serial = serial;
    this.fileId = fileId;
    this.folder = folder;
  }

  /** The content just before a moment. */
  public Content before(long time) {
    for (int i = versions.size() - 1; i >= 0; i--) {
      if (versions.get(i).time < time) {
        return versions.get(i).after;
      }
    }
    return Content.EMPTY;
  }

  @Override
  public String toString() {
    return serial == 0 ? "nothing" : "file #" + serial;
  }
}
