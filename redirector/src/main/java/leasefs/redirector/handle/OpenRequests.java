package leasefs.redirector.handle;

import static java.util.Objects.requireNonNull;

import java.util.UUID;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import leasefs.redirector.env.Env;
import leasefs.redirector.names.Dentry;
import leasefs.redirector.names.DirectoryLeases;
import leasefs.redirector.names.RemoteNode;
import leasefs.redirector.session.CachePolicy;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Naming;
import leasefs.redirector.session.Telemetry;
import leasefs.redirector.state.Handle;
import leasefs.redirector.state.Lease;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.Create;

/** Words the CREATEs for one file. The caller holds its gate and its node's monitor. */
public record OpenRequests(
    Env env,
    CachePolicy policy,
    DirectoryLeases leases,
    Telemetry telemetry,
    RemoteNode node,
    ServerOpen server) {
  /** The rights that the options allow, and that we have not lost too often. */
  public Rights wanted() {
    return policy.wanted(node).and(node.contention().ceiling(env.nanoTime()));
  }

  public boolean usesLeases(Connection connection) {
    return policy.usesLeases(connection);
  }

  /**
   * Has the server's grants checked before a first open, if that is due. Here the caller holds no
   * monitor.
   */
  public void checkGrants(Call call, Connection connection, Dentry name, boolean creating)
      throws ShareException {
    if (policy.caches(node)) {
      policy.check(call, connection, creating ? name.folder().onShare() : name.onShare(), creating);
    }
  }

  /** Opens the file under its lease, or under a new one if there is none to join. */
  public OpenRequest open(
      Call call, Connection connection, Dentry name, Handle.Mode mode, boolean leased)
      throws ShareException {
    return first(call, connection, name, mode, leased, false);
  }

  /** Makes the file, or fails if the name is taken. */
  public OpenRequest create(Call call, Connection connection, Dentry name) throws ShareException {
    return first(call, connection, name, Handle.Mode.READ_WRITE, usesLeases(connection), true);
  }

  public OpenRequest durableReconnect(Call call, Connection connection, Handle lost, Lease old)
      throws ShareException {
    Lease lease = new Lease(old.key(), old.hasLeaseKey());
    UUID guid = requireNonNull(lost.durable());
    Create create = asking(node.name(), lost.mode(), lease, Rights.RWH).reconnect(lost.id(), guid);
    OpenRequest.Purpose purpose = OpenRequest.Purpose.CREATE_OR_RECONNECT;
    return request(
        call,
        connection,
        new OpenRequest.Parameters(create, purpose, lost.mode(), lease, Rights.RWH, guid));
  }

  /** Asks for rights under the present lease, by a second open that is closed at once. */
  public OpenRequest upgrade(
      Call call, Connection connection, Lease lease, Handle.Mode mode, Rights wanted)
      throws ShareException {
    Create create = asking(node.name(), mode, lease, wanted);
    return request(
        call,
        connection,
        new OpenRequest.Parameters(create, OpenRequest.Purpose.UPGRADE, mode, lease, wanted, null));
  }

  private OpenRequest first(
      Call call,
      Connection connection,
      Dentry name,
      Handle.Mode mode,
      boolean leased,
      boolean creating)
      throws ShareException {
    Rights wanted = mode == Handle.Mode.DENY_WRITE ? Rights.RH : wanted();
    Lease lease = server.lease();
    // If a session ends with a durable handle beside an older one, Samba 4.17 leaks its lease, and
    // holds up every open of the file for as long as the old connection lasts.
    UUID durable = lease == null && mode.writes() && wanted.handle() ? Naming.newKey(env) : null;
    if (lease == null || !lease.hasLeaseKey() || !leased) {
      lease = new Lease(Naming.newKey(env), leased && policy.caches(node));
    }
    Create create = asking(name, mode, lease, wanted);
    create = durable == null ? create : create.durable(durable);
    create = creating ? create.disposition(Create.Disposition.CREATE) : create;
    OpenRequest.Purpose purpose =
        creating ? OpenRequest.Purpose.CREATE_OR_RECONNECT : OpenRequest.Purpose.OPEN;
    return request(
        call,
        connection,
        new OpenRequest.Parameters(create, purpose, mode, lease, wanted, durable));
  }

  private Create asking(Dentry name, Handle.Mode mode, Lease lease, Rights wanted)
      throws ShareException {
    Create create = mode.opening(name.onShare());
    return lease.hasLeaseKey()
        ? leases.asOwn(create.lease(lease.key(), wanted, lease.epoch()), name.folder())
        : create.oplock(wanted.write() ? wanted : wanted.and(Rights.R));
  }

  private OpenRequest request(Call call, Connection connection, OpenRequest.Parameters terms) {
    return new OpenRequest(node, server, telemetry, call, connection, terms);
  }
}
