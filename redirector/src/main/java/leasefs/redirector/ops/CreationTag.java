package leasefs.redirector.ops;

import java.util.List;
import java.util.Optional;
import leasefs.redirector.Errno;
import leasefs.redirector.ShareException;
import leasefs.redirector.env.Env;
import leasefs.redirector.journal.Expected;
import leasefs.redirector.names.Dentry;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Compound;
import leasefs.redirector.session.Session;
import leasefs.redirector.state.Metadata;
import leasefs.redirector.wire.FileInfo;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;

/** A time that marks a new node as ours, in case the reply to its creation is lost. */
final class CreationTag {
  private final Session session;
  private final long time;
  private long unansweredUntil;

  CreationTag(Env env, Session session) {
    this.session = session;
    // The low digits are random, so that two clients with one clock still differ.
    time = Metadata.rounded(env.wallNanos() - Math.floorMod(env.random(), 10_000));
  }

  long time() {
    return time;
  }

  /** Sets it as the birth and modification time of what the same compound makes. */
  Request<Boolean> request(Call call) {
    unansweredUntil = call.isRepeated() ? session.lostAt() : unansweredUntil;
    return Requests.setBasic(HandleId.PREVIOUS, time, null, time, null);
  }

  /**
   * Whether what has a name is ours. Fails if it is gone already, or the server died before the
   * tag.
   */
  boolean isOn(Call call, Dentry name) throws ShareException {
    if (unansweredUntil == 0) {
      return false;
    }
    FileInfo info =
        call.retrying(c -> Optional.ofNullable(Compound.stat(call, c, name.onShare())))
            .orElse(null);
    if (info != null && (info.created() == time || info.modified() == time)) {
      return true;
    }
    Expected untagged = new Expected(0, 0, List.of(), time, unansweredUntil);
    long offset = session.latest().info().clockOffsetNanos();
    long error = session.latest().info().roundTripNanos();
    if (info == null || untagged.fit(info, offset, error) != Expected.Fit.CHANGED) {
      throw new ShareException(
          Errno.EIO, "cannot tell who made " + name.path() + ": the connection broke just then");
    }
    return false;
  }
}
