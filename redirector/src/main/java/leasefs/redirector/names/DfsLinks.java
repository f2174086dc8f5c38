package leasefs.redirector.names;

import leasefs.redirector.Errno;
import leasefs.redirector.ShareException;
import leasefs.redirector.session.Replies;
import leasefs.redirector.session.Session;
import leasefs.redirector.wire.NtStatus;

/** Says where a DFS link leads, since we do not follow it. */
public final class DfsLinks {
  private DfsLinks() {}

  /** Adds its target to the failure that a DFS link causes. */
  public static ShareException explain(Session session, ShareException failure, String path) {
    return Replies.is(failure, NtStatus.PATH_NOT_COVERED) ? refusal(session, path) : failure;
  }

  static void refuse(Session session, RemoteNode folder) throws ShareException {
    if (folder.isDfsLink()) {
      throw refusal(session, folder.onShare());
    }
  }

  private static ShareException refusal(Session session, String path) {
    String message = "/" + path + " is a DFS link, which leasefs does not follow";
    try {
      message += "; mount its target, " + session.latest().referral(path);
    } catch (ShareException e) {
      message += "; its target is unknown: " + e.getMessage();
    }
    return new ShareException(Errno.EREMOTE, message);
  }
}
