package leasefs.redirector.wire;

import leasefs.redirector.Dialect;

/**
 * What shapes a request on one connection.
 *
 * @param dfsRoot {@code host\share} where paths must start with it; otherwise empty
 */
record Terms(ServerInfo server, int treeId, String dfsRoot) {
  boolean isSmb3() {
    return server.dialect().compareTo(Dialect.SMB_3_0) >= 0;
  }

  /** Room for an answer of up to {@code wanted} bytes that may as well be shorter. */
  int room(int wanted) {
    return Math.min(wanted, server.maxTransact());
  }
}
