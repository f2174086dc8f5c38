package leasefs.redirector.core;

import java.time.Duration;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;

/** Decides what becomes of a file's handle when no program uses it. */
final class Parking {
  /** The kernel reports the end of an open shortly after the program's close has returned. */
  private static final Duration RELEASE_LAG = Duration.ofMillis(25);

  private final RemoteFile file;
  private final RemoteNode node;
  private final Volume volume;
  private boolean unwanted;
  private boolean contested;
  private boolean parked;
  private boolean settling;

  Parking(RemoteFile file) {
    this.file = file;
    this.node = file.node;
    this.volume = file.volume;
  }

  /**
   * Takes the next step towards a state that may last. Called whenever the file's state changes.
   */
  void settle() {
    if (settling) {
      return;
    }
    settling = true;
    try {
      boolean nowParked = !file.gate.isHeld() && step();
      if (nowParked && !parked) {
        volume.trace(node, "close silently");
      }
      parked = nowParked;
      boolean active =
          file.handle() != null
              || file.gate.isHeld()
              || !file.opens.isEmpty()
              || file.writeBack.needsAttention();
      volume.files.update(file, active, parked);
    } finally {
      settling = false;
    }
  }

  /** Returns whether the handle is parked. */
  private boolean step() {
    Handle handle = file.ready();
    if (!file.opens.isEmpty()) {
      if (handle != null && handle.isGuard() && !file.rights().handle()) {
        inBackground(this::unguard);
      }
      return false;
    }
    if (file.writeBack.isPending()) {
      file.writeBack.closed(mayPark() && file.rights().write());
      return false;
    }
    if (file.handles.isPinned()) {
      return false;
    }
    if (!file.hidden.isEmpty()) {
      inBackground(() -> Hidden.delete(file));
      return false;
    }
    if (handle != null && mayPark() && (handle.isGuard() || file.rights().write())) {
      return true;
    }
    if (handle != null && mayPark() && mayGuard()) {
      inBackground(this::guard);
      return false;
    }
    file.closeHandle();
    file.lapse = null;
    file.barredAt = 0;
    unwanted = false;
    contested = false;
    return false;
  }

  /** Notes that another client found our handle in its way. */
  void contested() {
    contested = true;
  }

  /**
   * Prepares for the end of the only open. The kernel reports that after the program's close has
   * returned, and by then another client must be made to wait for us instead of failing: that takes
   * the handle right, and without the write right a guard. Takes the monitor itself.
   */
  void beforeClose() {
    boolean regain;
    synchronized (node) {
      Handle handle = file.handles.meeting(Handles.Need.UNGUARDED);
      regain = contested && !file.rights().handle();
      if (handle == null
          || file.opens.size() != 1
          || file.rights().write()
          || !(regain ? file.handles.isKeyed() : !handle.writes() && mayPark() && mayGuard())
          || file.writeBack.isPending()
          || !file.locks.table().isEmpty()
          || !file.gate.tryEnter()) {
        return;
      }
      contested = false;
    }
    try (Pass gate = file.gate::leave) {
      if (regain) {
        new Regaining(file).probe(Rights.RH).await(Call.brief(volume));
      } else {
        file.handles.replaceWithinLease(
            Call.brief(volume), volume.link.latest(), Handle.Mode.GUARD);
      }
    } catch (ShareException e) {
      evict();
    }
  }

  /** Closes the handle now, or as soon as no program uses it. Takes the monitor itself. */
  void evict() {
    synchronized (node) {
      if (file.handle() != null) {
        unwanted = true;
        settle();
      }
    }
  }

  /** Whether the handle is one that another client could be left waiting for. */
  boolean isInTheWay() {
    Handle handle = file.handle();
    if (handle == null) {
      return false;
    }
    Rights rights = file.rights();
    return handle.isGuard()
        ? !rights.handle()
        : file.opens.isEmpty() && !(rights.handle() && rights.write());
  }

  /** Waits a moment for the end of opens that the program has already closed. */
  void awaitRelease(Call call) throws ShareException {
    synchronized (node) {
      while (!file.opens.isEmpty()
          && file.opens.stream().allMatch(open -> open.wasFlushedWithin(RELEASE_LAG))) {
        call.await(node, RELEASE_LAG);
      }
    }
  }

  private boolean mayPark() {
    return file.rights().handle()
        && !unwanted
        && !volume.closing
        && !node.places().isEmpty()
        && volume.files.mayPark();
  }

  private boolean mayGuard() {
    return file.handles.isKeyed() && node.contention().ceiling(volume.env.nanoTime()).read();
  }

  /** A guard conflicts with our own handle if that can write, so a plain one goes in between. */
  private void guard() {
    Call call = Call.brief(volume);
    try {
      while (true) {
        Handle handle;
        synchronized (node) {
          handle = file.ready();
          if (handle == null || handle.isGuard() || !file.opens.isEmpty() || !mayPark()) {
            return;
          }
          if (file.rights().write() && !handle.writes()) {
            return;
          }
        }
        Handle.Mode next = handle.writes() ? Handle.Mode.READ : Handle.Mode.GUARD;
        file.handles.replaceWithinLease(call, handle.connection(), next);
      }
    } catch (ShareException e) {
      evict();
    }
  }

  /** A guard without the handle right would make other clients fail. The caller holds the gate. */
  void unguardUnlessBreakable(Call call) throws ShareException {
    synchronized (node) {
      if (file.rights().handle()) {
        return;
      }
    }
    file.handles.provide(call, Handles.Need.UNGUARDED, Handles.Sender.PLAIN);
  }

  private void unguard() {
    Call call = Call.brief(volume);
    try {
      // The other client goes on once the guard is closed, and would meet its successor.
      awaitRelease(call);
      synchronized (node) {
        if (file.opens.isEmpty()) {
          return;
        }
      }
      file.handles.provide(call, Handles.Need.UNGUARDED, Handles.Sender.PLAIN);
    } catch (ShareException e) {
      synchronized (node) {
        file.closeHandle();
      }
    }
  }

  private void inBackground(Runnable task) {
    file.gate.tryEnter();
    volume.workers.run(
        () -> {
          try (Pass gate = file.gate::leave) {
            task.run();
          }
        });
  }
}
