package leasefs.redirector.core;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.concurrent.CompletableFuture;
import leasefs.redirector.Errno;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.LinkLostException;
import leasefs.redirector.wire.NtStatus;
import leasefs.redirector.wire.Opened;
import leasefs.redirector.wire.Requests;
import leasefs.redirector.wire.StatusException;
import org.jspecify.annotations.Nullable;

/** Gets a file the server handle that an operation needs. */
final class Handles {
  /** What an operation needs of the handle. */
  enum Need {
    READ,

    /** A handle that does not stand in the way of our other opens. */
    UNGUARDED,
    WRITE
  }

  /** Sends an opening, with whatever goes along with it. Runs under the monitor. */
  interface Sender {
    Sender PLAIN = (opening, connection) -> opening.send();

    void send(Opening opening, Connection connection);
  }

  private final RemoteFile file;
  private final RemoteNode node;
  private final Volume volume;
  private @Nullable CompletableFuture<?> closing;
  private int pins;

  Handles(RemoteFile file) {
    this.file = file;
    this.node = file.node;
    this.volume = file.volume;
  }

  /** The handle, if it meets a need. */
  @Nullable Handle meeting(Need need) {
    Handle handle = file.ready();
    boolean meets =
        handle != null
            && (need == Need.READ || (need == Need.WRITE ? handle.writes() : !handle.isGuard()));
    return meets ? handle : null;
  }

  /** Returns a handle that met the need a moment ago. The caller does not hold the gate. */
  @CanIgnoreReturnValue
  Handle ensure(Call call, Need need) throws ShareException {
    synchronized (node) {
      Handle handle = meeting(need);
      if (handle != null) {
        return handle;
      }
    }
    try (Pass gate = file.gate.enter(call)) {
      return provide(call, need, Sender.PLAIN);
    }
  }

  /** Sends a request on the handle, again if the handle is lost or replaced meanwhile. */
  @CanIgnoreReturnValue
  <T> T using(Call call, Need need, Use<T> use) throws ShareException {
    return using(call, need, use, false);
  }

  private <T> T using(Call call, Need need, Use<T> use, boolean pinned) throws ShareException {
    while (true) {
      Handle handle = ensure(call, need);
      try {
        return use.run(handle);
      } catch (LinkLostException e) {
        call.check();
      } catch (StatusException e) {
        if (!Replies.is(e, NtStatus.FILE_CLOSED)) {
          throw e;
        }
        closedByServer(handle);
        call.check();
        if (!pinned) {
          return usingPinned(call, need, use);
        }
      }
    }
  }

  /** If the file's last open has ended meanwhile, a new handle would be closed before its use. */
  private <T> T usingPinned(Call call, Need need, Use<T> use) throws ShareException {
    pin(1);
    try (Pass pinned = () -> pin(-1)) {
      return using(call, need, use, true);
    }
  }

  private void pin(int count) {
    synchronized (node) {
      pins += count;
      file.parking.settle();
    }
  }

  /** Whether a call needs the handle, although no program may have the file open. */
  boolean isPinned() {
    return pins > 0;
  }

  /** Something to do with a handle, which may be done twice. */
  interface Use<T> {
    T run(Handle handle) throws ShareException;
  }

  /** Notes that the server no longer knows a handle. Takes the monitor itself. */
  void closedByServer(Handle handle) {
    synchronized (node) {
      if (handle.equals(file.handle())) {
        file.closeHandle();
      }
    }
  }

  /** Like {@link #ensure}, for the holder of the gate. {@code first} sends a first open. */
  @CanIgnoreReturnValue
  Handle provide(Call call, Need need, Sender first) throws ShareException {
    return call.retrying(
        Naming.afterOthersCloses(call, connection -> provide(call, connection, need, first)));
  }

  private Handle provide(Call call, Connection connection, Need need, Sender first)
      throws ShareException {
    while (true) {
      Handle current;
      boolean lapsed;
      synchronized (node) {
        Handle handle = meeting(need);
        if (handle != null) {
          return handle;
        }
        if (!isKeyed() && file.opens.isEmpty() && !file.writeBack.isPending()) {
          // A second open would only break our own oplock.
          file.closeHandle();
        }
        current = file.handle();
        lapsed = file.lapse != null;
      }
      if (lapsed) {
        new Restorer(file, call, connection).restore(need == Need.WRITE);
      } else if (current == null) {
        open(call, connection, need == Need.WRITE, first);
      } else {
        open(call, connection, need == Need.WRITE && !current.isGuard(), Sender.PLAIN);
      }
      call.check();
    }
  }

  /** Opens the file for reading, or for writing too. Null means that it must be tried again. */
  @CanIgnoreReturnValue
  @Nullable Opened open(Call call, Connection connection, boolean write, Sender sender)
      throws ShareException {
    if (!write) {
      return openToRead(call, connection, sender);
    }
    try {
      return open(call, connection, Handle.Mode.READ_WRITE, sender);
    } catch (StatusException e) {
      if (!Replies.is(e, NtStatus.ACCESS_DENIED) || node.hasHandle()) {
        throw e;
      }
      return open(call, connection, Handle.Mode.WRITE_ONLY, sender);
    }
  }

  /** A first open that does not ask for the write right is best made as a guard at once. */
  private @Nullable Opened openToRead(Call call, Connection connection, Sender sender)
      throws ShareException {
    boolean guard;
    synchronized (node) {
      guard =
          file.handle() == null
              && file.lapse == null
              && wanted().equals(Rights.RH)
              && volume.policy.usesLeases(connection.info());
    }
    try {
      return open(call, connection, guard ? Handle.Mode.GUARD : Handle.Mode.READ, sender);
    } catch (StatusException e) {
      if (!guard || !Replies.is(e, NtStatus.SHARING_VIOLATION)) {
        throw e;
      }
      return open(call, connection, Handle.Mode.READ, sender);
    }
  }

  /**
   * Replaces the handle for parking's sake, or fails. An open outside the lease would wait behind
   * the lease's break, and then be in the way of the client that caused it.
   */
  void replaceWithinLease(Call call, Connection connection, Handle.Mode mode)
      throws ShareException {
    open(call, connection, mode, Sender.PLAIN, true);
  }

  /** Opens the file under the first of its names that still leads to it. */
  private @Nullable Opened open(Call call, Connection connection, Handle.Mode mode, Sender sender)
      throws ShareException {
    return open(call, connection, mode, sender, mode == Handle.Mode.GUARD);
  }

  @CanIgnoreReturnValue
  private @Nullable Opened open(
      Call call, Connection connection, Handle.Mode mode, Sender sender, boolean needsLease)
      throws ShareException {
    boolean keyed = volume.policy.usesLeases(connection.info());
    while (true) {
      Place place = node.place();
      awaitClose(call);
      Opening opening;
      synchronized (node) {
        opening = prepare(connection, place, mode, keyed);
        sender.send(opening, connection);
      }
      try {
        return opening.await(call);
      } catch (ShareException e) {
        if (e.errno() == Errno.EAGAIN) {
          return null;
        } else if (keyed && !needsLease && Replies.is(e, NtStatus.INVALID_PARAMETER)) {
          // The lease is tied to a path that another client has changed.
          keyed = false;
        } else if (e.errno() == Errno.ESTALE
            || Replies.isMissing(e)
            || Replies.is(e, NtStatus.FILE_IS_A_DIRECTORY)) {
          volume.tree.absent(place, node);
        } else {
          throw e;
        }
      }
    }
  }

  /** An opening under the file's lease, or under a new one if there is none to join. */
  Opening prepare(Connection connection, Place place, Handle.Mode mode, boolean keyed)
      throws ShareException {
    Rights wanted = mode == Handle.Mode.GUARD ? Rights.RH : wanted();
    Lease lease = file.handle() != null && keyed && isKeyed() ? file.lease() : null;
    if (lease == null) {
      lease = new Lease(Lease.newKey(volume.env), keyed && volume.policy.caches(node));
    }
    Opening opening = new Opening(file, connection, place, mode, lease, wanted);
    // If a session ends with a durable handle beside an older one, Samba 4.17 leaks its lease, and
    // holds up every open of the file for as long as the old connection lasts.
    if (mode.writes() && wanted.handle() && file.handle() == null) {
      opening.durably();
    }
    return opening;
  }

  /** Asks for the attributes through the handle. Returns false if the file is not held open. */
  @CanIgnoreReturnValue
  boolean refresh(Call call) throws ShareException {
    synchronized (node) {
      if (file.handle() == null && file.opens.isEmpty() && !file.writeBack.isPending()) {
        return false;
      }
    }
    return using(
        call,
        Need.READ,
        handle -> {
          long askedAt = volume.env.nanoTime();
          node.observe(call.ask(handle.connection(), Requests.info(handle.id())), askedAt, true, 0);
          return true;
        });
  }

  /** Closes a handle of this file, without waiting. */
  void close(Handle handle) {
    CompletableFuture<?> closed = volume.files.close(handle.connection(), handle.id());
    closing =
        closing == null || closing.isDone() ? closed : CompletableFuture.allOf(closing, closed);
  }

  /** Waits until the handles that were closed are gone from the server. */
  void awaitClose(Call call) throws ShareException {
    CompletableFuture<?> closed;
    synchronized (node) {
      closed = closing;
    }
    if (closed != null) {
      call.result(closed);
    }
  }

  boolean isKeyed() {
    Lease lease = file.lease();
    return lease != null && lease.keyed;
  }

  Rights wanted() {
    return volume.policy.wanted(node).and(node.contention().ceiling(volume.env.nanoTime()));
  }
}
