package leasefs.redirector.mount;

import leasefs.redirector.ConnectOptions;
import leasefs.redirector.Errno;
import leasefs.redirector.ShareAddress;
import leasefs.redirector.ShareException;
import leasefs.redirector.Space;
import leasefs.redirector.Trace;
import leasefs.redirector.env.Env;
import leasefs.redirector.names.DfsLinks;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Compound;
import leasefs.redirector.session.Replies;
import leasefs.redirector.session.Session;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.FileInfo;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;

/** The folder on the share that is mounted. */
final class MountedFolder {
  private MountedFolder() {}

  /** Connects, and checks that the folder is there. On a failure the session is closed. */
  static FileInfo open(Session session, Session.Listener listener) throws ShareException {
    session.start(listener);
    Call call = session.call();
    ShareAddress address = session.options().address();
    try {
      Create create = Create.of(address.folder(), Create.Access.ATTRIBUTES).folder();
      return call.retrying(connection -> Compound.send(connection, create).finish(call)).info();
    } catch (ShareException e) {
      ShareException cause = DfsLinks.explain(session, e, address.folder());
      session.close();
      throw Replies.isMissing(e)
          ? new ShareException(
              Errno.ENOENT, "the share has no folder " + address.folder() + "; check its spelling")
          : new ShareException(cause.errno(), "cannot open " + address + ": " + cause.getMessage());
    }
  }

  /** A session that caches nothing, for a command that mounts nothing. */
  static Session openBare(ConnectOptions options) throws ShareException {
    Session session = new Session(Env.SYSTEM, options, new Trace());
    FileInfo unused = open(session, new Session.Listener() {});
    return session;
  }

  static Space space(Session session) throws ShareException {
    Call call = session.call();
    Create create = Create.of(session.options().address().folder(), Create.Access.ATTRIBUTES);
    return call.retrying(
        connection -> {
          Request<Space> query = Requests.space(HandleId.PREVIOUS);
          Compound.send(connection, create, query).finish(call);
          return call.result(query);
        });
  }
}
