package leasefs.redirector.wire;

/** Something happened to {@code path}, which is relative to the watched folder. */
public record Change(Action action, String path) {
  /** In the order of their codes, [MS-FSCC] 2.7.1. */
  public enum Action {
    ADDED,
    REMOVED,
    MODIFIED,
    RENAMED_FROM,
    RENAMED_TO
  }

  /** Whether the path has come into being. */
  public boolean appears() {
    return action == Action.ADDED || action == Action.RENAMED_TO;
  }
}
