package leasefs.redirector.session;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import leasefs.redirector.ShareException;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.FileInfo;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.Opened;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;

/** The CLOSE requests that nobody waits for, until they are answered. Thread-safe. */
public final class Closes {
  @GuardedBy("this")
  private final Map<Request<?>, CompletableFuture<?>> underWay = new LinkedHashMap<>();

  /** Closes a handle without waiting. The result never fails. */
  @CanIgnoreReturnValue
  public CompletableFuture<?> send(Connection connection, HandleId id) {
    Request<FileInfo> request = Requests.close(id);
    CompletableFuture<Boolean> closed = new CompletableFuture<>();
    synchronized (this) {
      underWay.put(request, closed);
    }
    Replies.when(() -> answered(request, closed), request);
    connection.send(request);
    return closed;
  }

  public void sendWhenOpen(Connection connection, Request<Opened> open) {
    Future<?> unused = open.reply().thenAccept(opened -> send(connection, opened.handle()));
  }

  public synchronized boolean areUnderWay() {
    return !underWay.isEmpty();
  }

  /** Waits for the closes that have been sent so far. */
  public void await(Call call) throws ShareException {
    List<CompletableFuture<?>> sent;
    synchronized (this) {
      sent = List.copyOf(underWay.values());
    }
    for (CompletableFuture<?> closed : sent) {
      call.result(closed);
    }
  }

  private void answered(Request<?> request, CompletableFuture<Boolean> closed) {
    synchronized (this) {
      underWay.remove(request);
    }
    closed.complete(true);
  }
}
