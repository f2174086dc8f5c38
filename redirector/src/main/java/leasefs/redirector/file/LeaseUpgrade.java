package leasefs.redirector.file;

import java.util.List;
import java.util.stream.Stream;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import leasefs.redirector.data.WriteBack;
import leasefs.redirector.handle.Need;
import leasefs.redirector.handle.OpenOutcome;
import leasefs.redirector.handle.OpenRequest;
import leasefs.redirector.handle.OpenRequests;
import leasefs.redirector.handle.ServerOpen;
import leasefs.redirector.locks.FileLocks;
import leasefs.redirector.names.RemoteNode;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Permit;
import leasefs.redirector.session.Session;
import leasefs.redirector.state.Handle;
import leasefs.redirector.state.HandleState;

/** Asks for rights on a file that is already open, by a second open that is closed at once. */
public record LeaseUpgrade(
    Session session,
    RemoteNode node,
    ServerOpen server,
    OpenRequests requests,
    WriteBack writeBack,
    FileLocks locks) {
  /**
   * Asks again for the rights that a file lost while it stayed open, once things are quiet. A
   * server grants all that is asked or nothing, so it asks for the lesser rights first.
   */
  public void ifDue(Call caller) {
    List<Rights> steps;
    synchronized (node) {
      Rights held = server.rights();
      Handle handle = held.write() ? null : server.ready(Need.SHARING);
      if (handle == null
          || (held.read() && !handle.writes())
          || !server.hasLeaseKey()
          || !node.contention().isRetryDue(caller.now())) {
        return;
      }
      Rights wanted = requests.wanted();
      steps =
          Stream.of(wanted.and(Rights.RH), wanted).distinct().filter(r -> !held.covers(r)).toList();
      if (steps.isEmpty() || !tryEnterIfQuiet()) {
        return;
      }
    }
    try (Permit gate = server.gate()::leave) {
      Call call = session.call(Call.Patience.BRIEF);
      for (Rights step : steps) {
        ask(call, step, true).throwIfFailed(node);
      }
    } catch (ShareException e) {
      node.contention().refused(caller.now());
    }
  }

  /** Takes the gate, unless that is held or the file has unsent data or locks. */
  boolean tryEnterIfQuiet() {
    return !writeBack.isPending() && locks.table().isEmpty() && server.gate().tryEnter();
  }

  /** Asks under the present lease, as a writer only if the handle is one. For the gate's holder. */
  OpenOutcome ask(Call call, Rights wanted, boolean asWriter) throws ShareException {
    OpenRequest request;
    synchronized (node) {
      if (!(server.state() instanceof HandleState.WithHandle held)) {
        return new OpenOutcome.Retry();
      }
      Handle.Mode mode = held.handle().mode();
      mode = !asWriter && mode == Handle.Mode.READ_WRITE ? Handle.Mode.READ : mode;
      request =
          requests.upgrade(call, held.handle().connection(), held.lease(), mode, wanted).send();
    }
    return request.await();
  }
}
