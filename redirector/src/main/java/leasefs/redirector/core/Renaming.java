package leasefs.redirector.core;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import leasefs.redirector.Errno;
import leasefs.redirector.Printable;
import leasefs.redirector.ShareException;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.NtStatus;
import leasefs.redirector.wire.Requests;
import leasefs.redirector.wire.StatusException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Renames files and folders, also where a server refuses because something is open. */
final class Renaming {
  private static final Logger LOG = LoggerFactory.getLogger(Renaming.class);
  private static final String ASIDE = ".leasefs-replaced-";
  private static final int TRIES = 3;

  private final Volume volume;
  private final Lookups lookups;
  private final Removal removal;

  Renaming(Volume volume, Lookups lookups, Removal removal) {
    this.volume = volume;
    this.lookups = lookups;
    this.removal = removal;
  }

  void rename(Call call, Place from, Place to, boolean replace) throws ShareException {
    RemoteNode node = lookups.existing(call, from);
    if (node.isFolder() && to.folder().isWithin(node)) {
      throw new ShareException(Errno.EINVAL, "a folder cannot move into itself");
    }
    if (from.equals(to)) {
      return;
    }
    RemoteNode target = replace && !from.isAliasOf(to) ? volume.tree.last(to) : null;
    // Without a known target it is sent as "do not replace", which spares a name of another case.
    for (int tries = 1; !node.equals(target); tries++) {
      try {
        rename(call, node, from, to, target);
        return;
      } catch (StatusException e) {
        boolean taken = Replies.is(e, NtStatus.OBJECT_NAME_COLLISION);
        if (!replace || tries == TRIES || !(taken || (target != null && Replies.isMissing(e)))) {
          throw to.explain(e);
        }
        target = lookups.ask(call, to).node();
      }
    }
  }

  private void rename(Call call, RemoteNode node, Place from, Place to, @Nullable RemoteNode target)
      throws ShareException {
    if (target != null && target.isFolder() != node.isFolder()) {
      throw target.isFolder()
          ? new ShareException(Errno.EISDIR, to.path() + " is a folder")
          : new ShareException(Errno.ENOTDIR, to.path() + " is not a folder");
    }
    if (target != null
        && target.isFolder()
        && !lookups.listAnew(call, target).children().isEmpty()) {
      throw new ShareException(Errno.ENOTEMPTY, to.path() + " is not empty");
    }
    Deque<Pass> held = new ArrayDeque<>();
    List<RemoteFile> files = List.of();
    try {
      held.push(volume.usePaths(call, node.isFolder()));
      files = involved(node, target);
      for (RemoteFile file : files) {
        file.parking.awaitRelease(call);
        if (node.isFolder() || file.node.equals(node)) {
          // A file whose data was refused must not take the place of a good one.
          file.writeBack.deliver(call);
        } else {
          file.writeBack.drain(call);
        }
      }
      for (RemoteFile file : files) {
        held.push(file.gate.enter(call));
      }
      prepare(call, node, target, files);
      if (target == null) {
        move(volume, call, node, from, to, false);
      } else {
        replace(call, node, from, to, target);
      }
    } finally {
      held.forEach(Pass::close);
      Restorer.restoreWithLocks(call, files);
    }
    if (!node.isFolder() && !volume.policy.caches(node)) {
      synchronized (node) {
        node.file().surrender();
        node.file().parking.settle();
      }
    }
  }

  /** The files whose handles matter, in the order in which their gates are taken. */
  private List<RemoteFile> involved(RemoteNode node, @Nullable RemoteNode target) {
    Stream<RemoteFile> files =
        node.isFolder()
            ? volume.files.active().stream().filter(file -> file.node.isWithin(node))
            : Stream.of(node, target).filter(Objects::nonNull).map(RemoteNode::file);
    return files.sorted(Comparator.comparingLong(file -> file.node.id())).toList();
  }

  /** No handle may be open below a folder that is renamed. They are opened again afterwards. */
  private void prepare(
      Call call, RemoteNode node, @Nullable RemoteNode target, List<RemoteFile> files)
      throws ShareException {
    if (!node.isFolder()) {
      node.file().unguard(call);
      return;
    }
    volume.folderLeases.release(node);
    if (target != null) {
      volume.folderLeases.release(target);
    }
    for (RemoteFile file : files) {
      file.writeBack.detach(call);
    }
  }

  private void replace(Call call, RemoteNode node, Place from, Place to, RemoteNode target)
      throws ShareException {
    if (!target.isFolder() && target.file().closeUnlessOpen()) {
      try {
        move(volume, call, node, from, to, true);
        volume.tree.replaced(to, target);
        return;
      } catch (StatusException e) {
        // The target is read-only, or another client has it open.
        if (!Replies.is(e, NtStatus.ACCESS_DENIED, NtStatus.CANNOT_DELETE)) {
          throw e;
        }
      }
    }
    if (!target.isFolder()) {
      target.file().unguard(call);
    }
    Place aside = new Place(to.folder(), Naming.uniqueName(volume.env, ASIDE));
    Call steady = Call.steadyAtFirst(volume);
    try {
      move(volume, steady, target, to, aside, false);
    } catch (ShareException e) {
      if (!(e instanceof StatusException)) {
        putBack(target, aside, to);
      }
      throw e;
    }
    try {
      move(volume, steady, node, from, to, false);
    } catch (ShareException e) {
      putBack(target, aside, to);
      throw e;
    }
    try {
      removal.remove(steady, aside, target);
    } catch (ShareException e) {
      logLeftAside(to, aside, e);
    }
  }

  private void putBack(RemoteNode target, Place aside, Place place) {
    try {
      move(volume, Call.steady(volume), target, aside, place, false);
    } catch (ShareException e) {
      if (!Replies.isMissing(e)) {
        logLeftAside(place, aside, e);
      }
      if (e.errno() == Errno.EHOSTDOWN) {
        volume.workers.run(() -> putBackOnReturn(target, aside, place));
      }
    }
  }

  /** Waits for the server in the background, until the share is unmounted. */
  private void putBackOnReturn(RemoteNode target, Place aside, Place place) {
    while (!volume.closing) {
      Call call = Call.of(volume);
      try {
        call.connection();
        try (Pass paths = volume.usePaths(call, target.isFolder());
            Pass gate = target.isFolder() ? () -> {} : target.file().gate.enter(call)) {
          putBack(target, aside, place);
          return;
        }
      } catch (ShareException stillAway) {
        // Each wait is bounded, so the next one begins.
      }
    }
  }

  private static void logLeftAside(Place place, Place aside, ShareException cause) {
    LOG.error(
        Printable.of(
            "the former "
                + place.path()
                + " may remain as "
                + aside.path()
                + ": "
                + cause.getMessage()));
  }

  /** Renames whatever is at a place, and tells whether that was the given node. */
  @CanIgnoreReturnValue
  static boolean move(
      Volume volume, Call call, RemoteNode node, Place from, Place to, boolean replace)
      throws ShareException {
    long askedAt = volume.env.nanoTime();
    String path = to.onShare();
    boolean same;
    try {
      same =
          Naming.change(
              volume,
              call,
              from,
              to,
              connection ->
                  (call.isRepeated() && hasMoved(call, connection, node, from, to))
                      || node.matches(
                          Naming.visit(
                                  call,
                                  connection,
                                  node,
                                  from,
                                  Create.Access.DELETE,
                                  () -> Requests.rename(HandleId.PREVIOUS, path, replace))
                              .info()));
    } catch (ShareException e) {
      if (!(e instanceof StatusException)) {
        volume.tree.mayBeAt(node, to);
      }
      throw e;
    }
    if (same) {
      volume.tree.moved(node, from, to, askedAt);
    } else {
      volume.tree.absent(from, node);
      volume.tree.doubt(to);
    }
    return same;
  }

  /** Settles a rename whose reply was lost. One that changes only letter case is sent again. */
  private static boolean hasMoved(
      Call call, Connection connection, RemoteNode node, Place from, Place to)
      throws ShareException {
    // Our own changes in a folder move its times, so they tell nothing.
    if (node.isFolder()
        ? Naming.isAt(call, connection, node, from)
        : Naming.isStillAt(call, connection, node, from)) {
      return false;
    }
    if (Naming.isAt(call, connection, node, to)) {
      return true;
    }
    throw new InDoubt(node);
  }
}
