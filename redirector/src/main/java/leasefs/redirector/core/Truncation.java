package leasefs.redirector.core;

import java.util.List;
import leasefs.redirector.Attributes;
import leasefs.redirector.ShareException;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.LinkLostException;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import org.jspecify.annotations.Nullable;

/** Empties a file that is being opened: in the same compound, if that is its first open. */
final class Truncation implements Handles.Sender {
  private record Sent(Connection connection, Request<Boolean> resize, Request<Boolean> stamp) {}

  private final RemoteFile file;
  private final Attributes before;
  private final List<Place> places;
  private final boolean byOnlyName;
  private final long time;
  private @Nullable Sent sent;
  private boolean unanswered;
  private boolean done;

  Truncation(RemoteFile file) {
    this.file = file;
    time = Metadata.now(file.volume.env);
    before = file.node.snapshot();
    places = file.node.places();
    byOnlyName = Naming.isKnownByOneName(file.node);
  }

  @Override
  public void send(Opening opening, Connection connection) {
    unanswered |= sent != null && !sent.connection.equals(connection);
    // Any other name may have passed to another file, which nobody asked to empty.
    if (unanswered || !byOnlyName || !places.equals(file.node.places())) {
      sent = null;
      opening.send();
      return;
    }
    sent =
        new Sent(
            connection,
            Requests.setSize(HandleId.PREVIOUS, 0),
            Requests.setBasic(HandleId.PREVIOUS, null, null, time, null));
    opening.send(sent.resize, sent.stamp);
  }

  /** What a failed open ends with. */
  ShareException explain(ShareException failure) {
    boolean lost = unanswered || (sent != null && !sent.connection.isAlive());
    return lost ? InDoubt.ifStale(file.node, failure) : failure;
  }

  /** Takes in the replies to what went along with the open. The caller holds the gate. */
  void await(Call call) {
    if (sent == null) {
      return;
    }
    Resizing resizing = new Resizing(file);
    try {
      call.result(sent.resize.reply());
      resizing.stamped(call, sent.stamp, time);
      synchronized (file.node) {
        resizing.resized(0);
      }
      done = true;
    } catch (ShareException e) {
      // It is tried again by itself, and fails there if it must.
      unanswered |= e instanceof LinkLostException;
      synchronized (file.node) {
        file.surrender();
      }
    }
  }

  /** Empties the open file unless that is done, but not of what came after an unanswered try. */
  void complete(Call call) throws ShareException {
    if (done) {
      return;
    }
    Resizing resizing = new Resizing(file);
    if (unanswered) {
      Attributes now = resizing.askServer(call);
      if (now.size() > 0 && (now.size() != before.size() || now.modified() != before.modified())) {
        throw new InDoubt(file.node);
      }
    }
    resizing.truncate(call, 0);
  }
}
