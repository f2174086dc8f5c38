package leasefs.redirector.core;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.ArrayList;
import java.util.List;
import leasefs.redirector.ShareException;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.FileInfo;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.Opened;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import leasefs.redirector.wire.StatusException;
import org.jspecify.annotations.Nullable;

/** One compound that opens a path, does something with the handle, and closes it. */
final class Visit {
  final Request<Opened> open;
  private final List<Request<?>> parts = new ArrayList<>();

  /** Sends it. The steps use {@link HandleId#PREVIOUS}. */
  Visit(Connection connection, Create create, Request<?>... steps) {
    open = Requests.create(create);
    parts.add(open);
    parts.addAll(List.of(steps));
    parts.add(Requests.close(HandleId.PREVIOUS));
    connection.send(parts.toArray(Request<?>[]::new));
  }

  /** Waits for all parts, and fails as the first of them that failed. */
  @CanIgnoreReturnValue
  Opened finish(Call call) throws ShareException {
    for (Request<?> part : parts) {
      call.result(part.reply());
    }
    return call.result(open.reply());
  }

  /** What is at a path, or null if nothing is. It breaks no lease. */
  static @Nullable FileInfo stat(Call call, Connection connection, String path)
      throws ShareException {
    try {
      return new Visit(connection, Create.of(path, Create.Access.ATTRIBUTES)).finish(call).info();
    } catch (StatusException e) {
      if (Replies.isMissing(e)) {
        return null;
      }
      throw e;
    }
  }
}
