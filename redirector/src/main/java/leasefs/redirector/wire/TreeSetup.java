package leasefs.redirector.wire;

import leasefs.redirector.ConnectOptions;
import leasefs.redirector.Dialect;
import leasefs.redirector.Errno;
import leasefs.redirector.ShareAddress;
import leasefs.redirector.ShareException;

/** The steps after the login, which travel under the session's own protection. */
final class TreeSetup {
  private TreeSetup() {}

  /** Starts the exchange, opens the share and settles the terms; on a failure closes the link. */
  static void perform(
      ConnectOptions options, Handshake.Result session, Exchange exchange, Deadline deadline)
      throws ShareException {
    exchange.start();
    try {
      long start = deadline.env().nanoTime();
      SessionMessages.Tree tree = connect(options, session, exchange, deadline);
      long roundTrip = deadline.env().nanoTime() - start;
      if (tree.encrypted() && !session.security().encrypt()) {
        throw Refusals.cannotEncrypt(options);
      }
      settle(options.address(), session, tree, roundTrip);
      validate(options, session, exchange, deadline);
      session.security().warmUp(deadline.env());
    } catch (ShareException | RuntimeException e) {
      session.link().close("the share could not be opened");
      throw e;
    }
  }

  private static SessionMessages.Tree connect(
      ConnectOptions options, Handshake.Result session, Exchange exchange, Deadline deadline)
      throws ShareException {
    ShareAddress address = options.address();
    SessionMessages.Tree tree;
    try {
      tree = exchange.ask(SessionMessages.connect(address.host(), address.share()), deadline);
    } catch (StatusException e) {
      throw Refusals.ofTree(options, e.status(), session.security().canEncrypt());
    }
    if (!tree.disk()) {
      throw new ShareException(
          Errno.ENOTDIR, address + " is a printer or a pipe; name a share that holds files");
    }
    return tree;
  }

  /** Without this, an attacker could have edited the unsigned negotiation, [MS-SMB2] 3.2.5.5. */
  private static void validate(
      ConnectOptions options, Handshake.Result session, Exchange exchange, Deadline deadline)
      throws ShareException {
    Negotiation negotiation = session.negotiation();
    Dialect dialect = negotiation.dialect();
    if ((dialect != Dialect.SMB_3_0 && dialect != Dialect.SMB_3_0_2)
        || !session.security().canSign()) {
      return;
    }
    boolean confirmed;
    try {
      confirmed =
          exchange.ask(
              SessionMessages.validate(negotiation.offer(), negotiation.answer()), deadline);
    } catch (StatusException e) {
      confirmed = false;
    }
    if (!confirmed) {
      throw Refusals.tampered(options, "did not confirm what was negotiated");
    }
  }

  private static void settle(
      ShareAddress address, Handshake.Result session, SessionMessages.Tree tree, long roundTrip) {
    ServerInfo first = session.outbox().terms().server();
    int most = session.outbox().largestPayload();
    ServerInfo info =
        new ServerInfo(
            first.dialect(),
            session.security().protection(),
            first.sessionId(),
            first.leasing(),
            first.directoryLeasing(),
            tree.readOnly(),
            Math.min(most, first.maxRead()),
            Math.min(most, first.maxWrite()),
            Math.min(most, first.maxTransact()),
            first.clockOffsetNanos(),
            Math.min(roundTrip, first.roundTripNanos()));
    String dfsRoot = tree.dfs() ? address.host() + "\\" + address.share() : "";
    session.outbox().agree(new Terms(info, tree.id(), dfsRoot));
  }
}
