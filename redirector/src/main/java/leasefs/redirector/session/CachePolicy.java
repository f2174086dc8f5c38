package leasefs.redirector.session;

import java.util.List;
import leasefs.redirector.Node;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareOptions;
import leasefs.redirector.wire.Connection;

/** What the options say to ask the server for. Immutable. */
public final class CachePolicy {
  private final ShareOptions.Oplock oplock;
  private final List<Glob> vetoes;

  public CachePolicy(ShareOptions options) {
    oplock = options.oplock();
    vetoes = options.veto().stream().map(Glob::new).toList();
  }

  public boolean caches() {
    return oplock != ShareOptions.Oplock.NONE;
  }

  public boolean caches(Node node) {
    return caches() && (vetoes.isEmpty() || vetoes.stream().noneMatch(g -> g.matches(node.path())));
  }

  public Rights wanted(Node file) {
    return switch (caches(file) ? oplock : ShareOptions.Oplock.NONE) {
      case LEASE, BATCH -> Rights.RWH;
      case EXCLUSIVE -> Rights.RW;
      case LEVEL2 -> Rights.R;
      case FILTER -> Rights.RH;
      case NONE -> Rights.NONE;
    };
  }

  public boolean usesLeases(Connection connection) {
    return connection.info().leasing()
        && (oplock == ShareOptions.Oplock.LEASE || oplock == ShareOptions.Oplock.FILTER);
  }
}
