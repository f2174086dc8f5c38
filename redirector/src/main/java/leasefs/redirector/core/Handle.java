package leasefs.redirector.core;

import java.util.UUID;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.HandleId;
import org.jspecify.annotations.Nullable;

/**
 * An open file on the server.
 *
 * @param durable the GUID under which it can be reclaimed after an outage, if it can
 */
record Handle(Connection connection, HandleId id, Handle.Mode mode, @Nullable UUID durable) {
  /** What a handle may do, and what it lets others do. */
  enum Mode {
    READ(Create.Access.READ),
    READ_WRITE(Create.Access.READ_WRITE),
    WRITE_ONLY(Create.Access.WRITE),

    /**
     * Reads, and shares only reading. Without the write right, a server lets another client write
     * to or delete a file and does not wait for us. A sharing conflict makes it break the handle
     * right and wait, so only a guard may stay parked then.
     */
    GUARD(Create.Access.READ);

    private final Create.Access access;

    Mode(Create.Access access) {
      this.access = access;
    }

    boolean writes() {
      return this == READ_WRITE || this == WRITE_ONLY;
    }

    Create opening(String path) {
      return Create.of(path, access)
          .file()
          .sharing(this == GUARD ? Create.Sharing.READ_ONLY : Create.Sharing.ALL);
    }
  }

  boolean writes() {
    return mode.writes();
  }

  boolean isGuard() {
    return mode == Mode.GUARD;
  }
}
