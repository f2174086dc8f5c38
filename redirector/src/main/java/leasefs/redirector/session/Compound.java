package leasefs.redirector.session;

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

/** One compound request that opens a path, operates on the handle, and closes it. */
public final class Compound {
  private final Request<Opened> open;
  private final List<Request<?>> parts = new ArrayList<>();

  private Compound(Create create) {
    open = Requests.create(create);
  }

  /** The steps use {@link HandleId#PREVIOUS}. */
  @CanIgnoreReturnValue
  public static Compound send(Connection connection, Create create, Request<?>... steps) {
    Compound compound = new Compound(create);
    compound.parts.add(compound.open);
    compound.parts.addAll(List.of(steps));
    compound.parts.add(Requests.close(HandleId.PREVIOUS));
    connection.send(compound.parts.toArray(Request<?>[]::new));
    return compound;
  }

  public Request<Opened> open() {
    return open;
  }

  /** Waits for all parts, and fails as the first of them that failed. */
  @CanIgnoreReturnValue
  public Opened finish(Call call) throws ShareException {
    // After a failed step the close may have to be sent again, and until then its handle is in the
    // way.
    call.result(parts.get(parts.size() - 1).reply().handle((closed, failure) -> true));
    for (Request<?> part : parts) {
      call.result(part);
    }
    return call.result(open);
  }

  /** What is at a path, or null if nothing is. It breaks no lease. */
  public static @Nullable FileInfo stat(Call call, Connection connection, String path)
      throws ShareException {
    try {
      return send(connection, Create.of(path, Create.Access.ATTRIBUTES)).finish(call).info();
    } catch (StatusException e) {
      if (Replies.isMissing(e)) {
        return null;
      }
      throw e;
    }
  }
}
