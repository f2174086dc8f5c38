package leasefs.redirector.ops;

import java.util.List;
import leasefs.redirector.Attributes;
import leasefs.redirector.ShareException;
import leasefs.redirector.env.Env;
import leasefs.redirector.file.RemoteFile;
import leasefs.redirector.handle.OpenRequest;
import leasefs.redirector.handle.Opener;
import leasefs.redirector.names.Dentry;
import leasefs.redirector.names.InDoubt;
import leasefs.redirector.session.Call;
import leasefs.redirector.state.Metadata;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.FileInfo;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.LinkLostException;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import org.jspecify.annotations.Nullable;

/** Empties a file that is being opened: in the same compound, if that is its first open. */
final class Truncation implements Opener.FirstOpen {
  private record Sent(Connection connection, Request<Boolean> resize, Request<Boolean> setTime) {}

  private final RemoteFile file;
  private final Resizing resizing;
  private final Attributes before;
  private final List<Dentry> names;
  private final boolean byOnlyName;
  private final long time;
  private @Nullable Sent sent;
  private boolean unanswered;
  private boolean done;

  Truncation(Env env, RemoteFile file, boolean byOnlyName) {
    this.file = file;
    this.byOnlyName = byOnlyName;
    resizing = new Resizing(env, file, null);
    before = file.node().snapshot();
    names = file.node().names();
    time = Metadata.rounded(env.wallNanos());
  }

  @Override
  public void send(OpenRequest open) {
    unanswered |= sent != null && !sent.connection.equals(open.connection());
    // Any other name may have passed to another file, which nobody asked to empty.
    if (unanswered || !byOnlyName || !names.equals(file.node().names())) {
      sent = null;
      open.send();
    } else {
      Request<Boolean> setTime = Requests.setBasic(HandleId.PREVIOUS, null, null, time, null);
      sent = new Sent(open.connection(), Requests.setSize(HandleId.PREVIOUS, 0), setTime);
      open.send(sent.resize, setTime);
    }
  }

  /** What a failed open ends with. */
  ShareException explain(ShareException failure) {
    boolean lost = unanswered || (sent != null && !sent.connection.isAlive());
    return lost ? InDoubt.ifStale(file.node(), failure) : failure;
  }

  /** Takes in the replies to what went along with the open. The caller holds the gate. */
  void await(Call call) {
    try {
      if (sent != null) {
        call.result(sent.resize);
        resizing.timeSet(call, sent.setTime, time);
        resizing.resized(0);
        done = true;
      }
    } catch (ShareException e) {
      // It is tried again by itself, and fails there if it must.
      unanswered |= e instanceof LinkLostException;
      file.server().surrender();
    }
  }

  /** Empties the open file unless that is done, but not of what came after an unanswered try. */
  void complete(Call call) throws ShareException {
    FileInfo now = !done && unanswered ? resizing.askServer(call) : null;
    if (now != null
        && now.size() > 0
        && (now.size() != before.size() || now.modified() != before.modified())) {
      throw new InDoubt(file.node());
    }
    if (!done) {
      resizing.truncate(call, 0);
    }
  }
}
