package leasefs.redirector.core;

import java.util.List;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareOptions;
import leasefs.redirector.wire.ServerInfo;

/** What the options say to ask the server for. Immutable. */
final class Policy {
  private final ShareOptions.Oplock oplock;
  private final List<Glob> vetoes;

  Policy(ShareOptions options) {
    oplock = options.oplock();
    vetoes = options.veto().stream().map(Glob::new).toList();
  }

  boolean caches() {
    return oplock != ShareOptions.Oplock.NONE;
  }

  boolean caches(RemoteNode node) {
    return caches() && (vetoes.isEmpty() || !isVetoed(node.path()));
  }

  Rights wanted(RemoteNode file) {
    return switch (caches(file) ? oplock : ShareOptions.Oplock.NONE) {
      case LEASE, BATCH -> Rights.RWH;
      case EXCLUSIVE -> Rights.RW;
      case LEVEL2 -> Rights.R;
      case FILTER -> Rights.RH;
      case NONE -> Rights.NONE;
    };
  }

  boolean usesLeases(ServerInfo server) {
    return server.leasing()
        && (oplock == ShareOptions.Oplock.LEASE || oplock == ShareOptions.Oplock.FILTER);
  }

  private boolean isVetoed(String path) {
    return vetoes.stream().anyMatch(glob -> glob.matches(path));
  }
}
