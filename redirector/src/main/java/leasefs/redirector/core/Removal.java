package leasefs.redirector.core;

import java.util.LinkedHashSet;
import java.util.List;
import leasefs.redirector.Errno;
import leasefs.redirector.ShareException;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.NtStatus;
import leasefs.redirector.wire.Requests;
import leasefs.redirector.wire.StatusException;

/** Removes files and folders. */
final class Removal {
  private final Volume volume;

  Removal(Volume volume) {
    this.volume = volume;
  }

  void file(Call call, Place place, RemoteNode node) throws ShareException {
    if (node.isFolder()) {
      throw new ShareException(Errno.EISDIR, place.path() + " is a folder");
    }
    RemoteFile file = node.file();
    file.parking.awaitRelease(call);
    file.writeBack.drain(call);
    try (Pass paths = volume.usePaths(call, false);
        Pass gate = file.gate.enter(call)) {
      remove(call, place, node);
    }
  }

  void folder(Call call, Place place, RemoteNode node) throws ShareException {
    if (!node.isFolder()) {
      throw new ShareException(Errno.ENOTDIR, place.path() + " is not a folder");
    }
    try (Pass paths = volume.usePaths(call, false)) {
      remove(call, place, node);
    }
  }

  /** Removes a name. For a file, the caller holds its gate. */
  void remove(Call call, Place place, RemoteNode node) throws ShareException {
    if (node.isFolder()) {
      volume.folderLeases.release(node);
    } else if (!node.file().closeUnlessOpen() && hide(call, place, node.file())) {
      return;
    }
    delete(volume, call, place, node);
  }

  /** Returns false if we may not. The server then keeps the name until the last close. */
  private boolean hide(Call call, Place place, RemoteFile file) throws ShareException {
    file.unguard(call);
    for (RemoteNode folder : new LinkedHashSet<>(List.of(volume.tree.root, place.folder()))) {
      Place hidden = new Place(folder, Hidden.newName(volume.env));
      try {
        if (Renaming.move(volume, call, file.node, place, hidden, false)) {
          synchronized (file.node) {
            file.hidden.add(hidden);
          }
          return true;
        }
        // The name stood for another file, which is just as unwanted.
        delete(volume, call, hidden, file.node);
        return true;
      } catch (StatusException e) {
        if (e.errno() != Errno.EACCES && e.errno() != Errno.EXDEV) {
          throw e;
        }
      }
    }
    return false;
  }

  /**
   * Deletes what is at a place. Windows refuses that for a read-only file, so the bit goes first.
   */
  static void delete(Volume volume, Call call, Place place, RemoteNode node) throws ShareException {
    long askedAt = volume.env.nanoTime();
    boolean same =
        Naming.change(
            volume,
            call,
            place,
            null,
            connection -> {
              if (call.isRepeated() && !Naming.isStillAt(call, connection, node, place)) {
                return true;
              }
              try {
                return send(call, connection, place, node);
              } catch (StatusException e) {
                if (!Replies.is(e, NtStatus.CANNOT_DELETE)) {
                  throw e;
                }
                return sendForReadOnly(call, connection, place, node);
              }
            });
    if (same) {
      volume.tree.removed(place, node, askedAt);
    } else {
      volume.tree.absent(place, node);
    }
  }

  private static boolean send(Call call, Connection connection, Place place, RemoteNode node)
      throws ShareException {
    return node.matches(
        Naming.visit(
                call,
                connection,
                node,
                place,
                Create.Access.DELETE,
                () -> Requests.setDeletePending(HandleId.PREVIOUS, true))
            .info());
  }

  private static boolean sendForReadOnly(
      Call call, Connection connection, Place place, RemoteNode node) throws ShareException {
    Naming.setReadOnly(call, connection, node, place, false);
    Place survivor = place;
    try {
      boolean same = send(call, connection, place, node);
      survivor =
          node.places().stream().filter(other -> !other.equals(place)).findFirst().orElse(null);
      return same;
    } finally {
      if (survivor != null) {
        try {
          Naming.setReadOnly(call, connection, node, survivor, true);
        } catch (StatusException gone) {
          node.expire();
        }
      }
    }
  }
}
