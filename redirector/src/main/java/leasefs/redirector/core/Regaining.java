package leasefs.redirector.core;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.stream.Stream;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;

/** Asks for rights on a file that is already open, by a second open that is closed at once. */
final class Regaining {
  private final RemoteFile file;
  private final RemoteNode node;
  private final Volume volume;

  Regaining(RemoteFile file) {
    this.file = file;
    this.node = file.node;
    this.volume = file.volume;
  }

  /**
   * Asks again for the rights that a file lost while it stayed open, once things are quiet. A
   * server grants all that is asked or nothing, so it asks for the lesser rights first.
   */
  void ifDue() {
    List<Rights> steps;
    synchronized (node) {
      Handle handle = file.handles.meeting(Handles.Need.UNGUARDED);
      Rights held = file.rights();
      if (handle == null
          || held.write()
          || (held.read() && !handle.writes())
          || !file.handles.isKeyed()) {
        return;
      }
      if (!node.contention().isRetryDue(volume.env.nanoTime())) {
        return;
      }
      Rights wanted = file.handles.wanted();
      steps =
          Stream.of(wanted.and(Rights.RH), wanted).distinct().filter(r -> !held.covers(r)).toList();
      if (steps.isEmpty()
          || file.writeBack.isPending()
          || !file.locks.table().isEmpty()
          || !file.gate.tryEnter()) {
        return;
      }
    }
    try (Pass gate = file.gate::leave) {
      Call call = Call.brief(volume);
      for (Rights step : steps) {
        probe(step).await(call);
      }
    } catch (ShareException e) {
      synchronized (node) {
        node.contention().refused(volume.env.nanoTime());
      }
    }
  }

  /** Asks for rights on the present handle. The caller holds the gate, but not the monitor. */
  Opening probe(Rights wanted) throws ShareException {
    synchronized (node) {
      Handle handle = file.ready();
      if (handle == null) {
        throw node.stale();
      }
      Lease lease = requireNonNull(file.lease());
      Opening opening =
          new Opening(file, handle.connection(), node.place(), handle.mode(), lease, wanted);
      opening.probing();
      opening.send();
      return opening;
    }
  }
}
