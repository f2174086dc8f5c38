package leasefs.redirector.handle;

import leasefs.redirector.state.Handle;

/** What an operation needs of a file's handle. */
public enum Need {
  READ,
  /** A handle that does not stand in the way of our other opens, as a deny-write open does. */
  SHARING,
  WRITE;

  boolean isMetBy(Handle handle) {
    return this == READ || (this == WRITE ? handle.writes() : !handle.deniesWrite());
  }
}
