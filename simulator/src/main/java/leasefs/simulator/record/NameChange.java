package leasefs.simulator.record;

import leasefs.simulator.runtime.Timeline;
import org.jspecify.annotations.Nullable;

/**
 * A change of a name on the server.
 *
 * @param from the name that the file loses, if any
 * @param to the name that it gets, if any
 */
public record NameChange(
    long time, int client, Kind kind, FilePast file, @Nullable Spot from, @Nullable Spot to) {
  /** What was done. A name that is to be deleted goes with the last handle on it. */
  public enum Kind {
    CREATED,
    LINKED,
    MOVED,
    DELETE_REQUESTED,
    REMOVED
  }

  /** A name in a folder. */
  public record Spot(FilePast folder, String name) {
    /** Whether it is one of the names that a mount makes for itself. */
    public boolean isHidden() {
      return name.startsWith(".leasefs-");
    }

    @Override
    public String toString() {
      return name + " in " + folder;
    }
  }

  /** What a name stands for from a moment on. */
  public record Binding(long time, int client, FilePast file, boolean deletePending) {}

  @Override
  public String toString() {
    return "client %d at %s: %s %s%s%s"
        .formatted(
            client,
            Timeline.seconds(time),
            kind,
            file,
            from == null ? "" : " from " + from,
            to == null ? "" : " to " + to);
  }
}
