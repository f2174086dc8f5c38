package leasefs.redirector.file;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BooleanSupplier;
import leasefs.redirector.Printable;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import leasefs.redirector.data.WriteBack;
import leasefs.redirector.env.Workers;
import leasefs.redirector.handle.Need;
import leasefs.redirector.handle.Opener;
import leasefs.redirector.handle.ServerOpen;
import leasefs.redirector.names.Dentry;
import leasefs.redirector.names.NameEdits;
import leasefs.redirector.names.RemoteNode;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Session;
import leasefs.redirector.state.Handle;
import leasefs.redirector.state.LocalOpens;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Decides what becomes of a file's handle when no program uses it. Thread-safe. */
public final class DeferredClose {
  private static final Logger LOG = LoggerFactory.getLogger(DeferredClose.class);

  /** The kernel reports the end of an open shortly after the program's close has returned. */
  private static final Duration RELEASE_LAG = Duration.ofMillis(25);

  private final Session session;
  private final Workers workers;
  private final NameEdits nameEdits;
  private final BooleanSupplier hasRoom;
  private final RemoteNode node;
  private final ServerOpen server;
  private final Opener opener;
  private final LocalOpens opens;
  private final WriteBack writeBack;
  private final LeaseUpgrade upgrade;

  /** The names under which it waits for its last close, having been unlinked while open. */
  private final List<Dentry> sillyNames = new CopyOnWriteArrayList<>();

  /** {@code contested}: another client has found our handle in its way. */
  @GuardedBy("node")
  private boolean evicted, contested;

  @GuardedBy("node")
  private int pins;

  DeferredClose(
      Session session,
      Workers workers,
      NameEdits nameEdits,
      BooleanSupplier hasRoom,
      RemoteNode node,
      ServerOpen server,
      Opener opener,
      LocalOpens opens,
      WriteBack writeBack,
      LeaseUpgrade upgrade) {
    this.session = session;
    this.workers = workers;
    this.nameEdits = nameEdits;
    this.hasRoom = hasRoom;
    this.node = node;
    this.server = server;
    this.opener = opener;
    this.opens = opens;
    this.writeBack = writeBack;
    this.upgrade = upgrade;
  }

  /** Takes the next step towards a state that may last, and tells whether the close is deferred. */
  boolean step() {
    synchronized (node) {
      Handle handle = server.ready(Need.READ);
      if (server.gate().isHeld()) {
        return false;
      } else if (!opens.isEmpty()) {
        if (handle != null && handle.deniesWrite() && !server.rights().handle()) {
          server.gate().tryInBackground(workers, this::stopDenyingWrite);
        }
      } else if (writeBack.isPending()) {
        writeBack.closed(mayDefer() && server.rights().write());
      } else if (pins > 0) {
        return false;
      } else if (!sillyNames.isEmpty()) {
        server.gate().tryInBackground(workers, this::deleteSillyNames);
      } else if (handle != null
          && mayDefer()
          && (handle.deniesWrite() || server.rights().write())) {
        return true;
      } else if (handle != null && mayDefer() && mayDenyWrite()) {
        server.gate().tryInBackground(workers, this::denyWrite);
      } else {
        server.closeUnlessInUse();
        evicted = false;
        contested = false;
      }
      return false;
    }
  }

  /** Counts the calls that need the handle, although no program may have the file open. */
  void pin(int more) {
    synchronized (node) {
      pins += more;
    }
  }

  void contested() {
    synchronized (node) {
      contested = true;
    }
  }

  /** Has the next step close the handle, or the first after the file's last use. */
  void evict() {
    synchronized (node) {
      evicted |= server.handle() != null;
    }
  }

  public int sillyNames() {
    return sillyNames.size();
  }

  public void sillyRenamed(Dentry name) {
    sillyNames.add(name);
  }

  /** Closes the handle, and deletes the file's silly names. The caller holds the gate. */
  public void deleteSillyNames() {
    server.close();
    for (Dentry name : List.copyOf(sillyNames)) {
      try {
        nameEdits.delete(session.call(), name, node);
      } catch (ShareException e) {
        LOG.warn("cannot remove {} yet: {}", name.path(), Printable.of(e.toString()));
      }
      sillyNames.remove(name);
    }
  }

  /**
   * Prepares for the end of the only open. The kernel reports that after the program's close has
   * returned, and by then another client must be made to wait for us instead of failing: that takes
   * the handle right, and without the write right a deny-write open.
   */
  public void beforeLastClose() {
    boolean upgrading;
    Handle handle;
    synchronized (node) {
      handle = server.ready(Need.SHARING);
      upgrading = contested && !server.rights().handle();
      if (handle == null
          || opens.count() != 1
          || server.rights().write()
          || !(upgrading ? server.hasLeaseKey() : !handle.writes() && mayDefer() && mayDenyWrite())
          || !upgrade.tryEnterIfQuiet()) {
        return;
      }
      contested = false;
    }
    Call call = session.call(Call.Patience.BRIEF);
    try {
      if (upgrading) {
        upgrade.ask(call, Rights.RH, true).throwIfFailed(node);
      } else {
        opener.replaceWithinLease(call, handle.connection(), Handle.Mode.DENY_WRITE);
      }
    } catch (ShareException e) {
      evict();
    } finally {
      server.gate().leave();
    }
  }

  /** Whether the handle is one that another client could be left waiting for. */
  boolean isInTheWay() {
    synchronized (node) {
      Handle handle = server.handle();
      Rights rights = server.rights();
      return handle != null
          && (handle.deniesWrite()
              ? !rights.handle()
              : opens.isEmpty() && pins == 0 && !(rights.handle() && rights.write()));
    }
  }

  /** Waits a moment for the end of opens that the program has already closed. */
  public void awaitRelease(Call call) throws ShareException {
    synchronized (node) {
      while (opens.areClosingSince(call.now() - RELEASE_LAG.toNanos())) {
        call.await(node, RELEASE_LAG);
      }
    }
  }

  private boolean mayDefer() {
    synchronized (node) {
      return server.rights().handle()
          && !evicted
          && !session.isUnmounting()
          && !node.names().isEmpty()
          && hasRoom.getAsBoolean();
    }
  }

  private boolean mayDenyWrite() {
    return server.hasLeaseKey() && node.contention().ceiling(session.call().now()).read();
  }

  /** A deny-write open conflicts with our own handle if that can write, so one goes in between. */
  private void denyWrite() {
    Call call = session.call(Call.Patience.BRIEF);
    try {
      for (Handle handle; (handle = server.ready(Need.SHARING)) != null; ) {
        if (!opens.isEmpty() || !mayDefer() || (server.rights().write() && !handle.writes())) {
          return;
        }
        Handle.Mode next = handle.writes() ? Handle.Mode.READ : Handle.Mode.DENY_WRITE;
        opener.replaceWithinLease(call, handle.connection(), next);
      }
    } catch (ShareException e) {
      evict();
    }
  }

  /** Without the handle right, a deny-write open would make other clients fail. */
  private void stopDenyingWrite() {
    Call call = session.call(Call.Patience.BRIEF);
    try {
      // The other client goes on once this handle is closed, and would meet its successor.
      awaitRelease(call);
      if (!opens.isEmpty()) {
        opener.provide(call, Need.SHARING, Opener.FirstOpen.PLAIN);
      }
    } catch (ShareException e) {
      server.close();
    }
  }
}
