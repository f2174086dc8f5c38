package leasefs.redirector.wire;

import org.jspecify.annotations.Nullable;

/** The server's name for an open file, [MS-SMB2] 2.2.14.1. */
public record HandleId(long persistent, long volatileId) {
  /** In a compound, the handle that the part before opened or used. */
  public static final HandleId PREVIOUS = new HandleId(-1, -1);

  // Spelled out because the generated methods cost a fresh JVM tens of milliseconds to link.
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof HandleId that
        && persistent == that.persistent
        && volatileId == that.volatileId;
  }

  @Override
  public int hashCode() {
    return Long.hashCode(31 * persistent + volatileId);
  }
}
