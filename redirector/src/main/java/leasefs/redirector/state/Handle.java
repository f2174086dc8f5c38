package leasefs.redirector.state;

import java.util.UUID;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.HandleId;
import org.jspecify.annotations.Nullable;

/**
 * An open file on the server.
 *
 * @param durable the GUID for a durable reconnect after an outage, if the server allows one
 */
public record Handle(Connection connection, HandleId id, Handle.Mode mode, @Nullable UUID durable) {
  /** What a handle may do, and what it lets others do. */
  public enum Mode {
    READ(Create.Access.READ),
    READ_WRITE(Create.Access.READ_WRITE),
    WRITE_ONLY(Create.Access.WRITE),
    /**
     * Reads, and shares only reading. Without the write right, a server lets another client write
     * to or delete a file and does not wait for us. A sharing conflict makes it break the handle
     * right and wait, so only the close of a deny-write open may be deferred then.
     */
    DENY_WRITE(Create.Access.READ);

    private final Create.Access access;

    Mode(Create.Access access) {
      this.access = access;
    }

    public boolean writes() {
      return this == READ_WRITE || this == WRITE_ONLY;
    }

    public Create opening(String path) {
      Create.Sharing sharing = this == DENY_WRITE ? Create.Sharing.READ_ONLY : Create.Sharing.ALL;
      return Create.of(path, access).file().sharing(sharing);
    }
  }

  public boolean writes() {
    return mode.writes();
  }

  public boolean deniesWrite() {
    return mode == Mode.DENY_WRITE;
  }
}
