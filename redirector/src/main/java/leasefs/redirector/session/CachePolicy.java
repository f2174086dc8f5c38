package leasefs.redirector.session;

import java.util.List;
import leasefs.redirector.Node;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import leasefs.redirector.ShareOptions;
import leasefs.redirector.wire.Connection;

/** What to ask the server for, by the options and by what its grants are worth. Thread-safe. */
public final class CachePolicy {
  private final ShareOptions.Oplock oplock;
  private final List<Glob> vetoes;

  private final CachingTrust trust;

  public CachePolicy(ShareOptions options, CachingTrust trust) {
    this.trust = trust;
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
    return byOptions(caches(file) ? oplock : ShareOptions.Oplock.NONE)
        .and(trust.coversWriteRight() ? Rights.RWH : Rights.R);
  }

  public boolean usesLeases(Connection connection) {
    return wantsLeases(connection) && trust.coversLeases();
  }

  /**
   * Checks the server's grants, unless enough is known.
   *
   * @param path a file on the share or, with {@code scratch}, a folder to make one in
   */
  public void check(Call call, Connection connection, String path, boolean scratch)
      throws ShareException {
    boolean ofOplocks = byOptions(oplock).write();
    if (trust.isOpen(wantsLeases(connection), ofOplocks)) {
      trust.check(call, connection, path, scratch, wantsLeases(connection), ofOplocks);
    }
  }

  private static Rights byOptions(ShareOptions.Oplock oplock) {
    return switch (oplock) {
      case LEASE, BATCH -> Rights.RWH;
      case EXCLUSIVE -> Rights.RW;
      case LEVEL2 -> Rights.R;
      case FILTER -> Rights.RH;
      case NONE -> Rights.NONE;
    };
  }

  private boolean wantsLeases(Connection connection) {
    return connection.info().leasing()
        && (oplock == ShareOptions.Oplock.LEASE || oplock == ShareOptions.Oplock.FILTER);
  }
}
