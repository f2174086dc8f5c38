package leasefs.redirector.names;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.Stream;
import leasefs.redirector.Errno;
import leasefs.redirector.ShareException;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Closes;
import leasefs.redirector.session.Compound;
import leasefs.redirector.session.Replies;
import leasefs.redirector.state.Identity;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.FileInfo;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.NtStatus;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import leasefs.redirector.wire.StatusException;
import org.jspecify.annotations.Nullable;

/** Makes, moves and deletes names on the server, and keeps the tree in step. */
public record NameEdits(
    Closes closes,
    Lifetimes lifetimes,
    Tree tree,
    NameCache cache,
    ExpectedNotices notices,
    ByName byName) {
  /** Runs an attempt that makes a name. A lost one may have made it in a folder that has moved. */
  @CanIgnoreReturnValue
  public <T> T make(Call call, Dentry name, Call.Attempt<T> attempt) throws ShareException {

    try {
      return change(call, null, name, attempt);
    } catch (ShareException e) {
      if (call.isRepeated() && Replies.isMissing(e)) {
        throw new InDoubt(name.folder());
      }
      throw e;
    }
  }

  /** Gives whatever has a node's name a second, and tells whether that was the node. */
  public boolean link(Call call, RemoteNode node, Dentry to) throws ShareException {
    Dentry from = confirmedName(call, node);
    String path = to.onShare();
    Function<HandleId, Request<Boolean>> link = id -> Requests.link(id, path);
    boolean same =
        make(
            call,
            to,
            c ->
                (call.isRepeated()
                        && (to.leadsTo(node, call, c) || hasMoved(call, c, node, from, to)))
                    || byName
                        .send(call, c, node, from, Create.Access.SET_ATTRIBUTES, link)
                        .isPresent());
    // Samba sends no notice of a hard link.
    notices.withdraw(true, to.path());
    return actedOn(same, node, from, to);
  }

  /** Renames whatever has a name, and tells whether that was the given node. */
  @CanIgnoreReturnValue
  public boolean move(Call call, RemoteNode node, Dentry from, Dentry to, boolean replace)
      throws ShareException {
    long askedAt = call.now();
    String path = to.onShare();
    Function<HandleId, Request<Boolean>> rename = id -> Requests.rename(id, path, replace);
    boolean same;
    try {
      same =
          change(
              call,
              from,
              to,
              c ->
                  (call.isRepeated() && hasMoved(call, c, node, from, to))
                      || byName
                          .send(call, c, node, from, Create.Access.DELETE, rename)
                          .isPresent());
    } catch (ShareException e) {
      if (!(e instanceof StatusException)) {
        tree.mayBeAt(node, to);
      }
      throw e;
    }
    if (same) {
      tree.moved(node, from, to, askedAt);
    }
    return actedOn(same, node, from, to);
  }

  /** Deletes whatever has a name. */
  public void delete(Call call, Dentry name, RemoteNode node) throws ShareException {
    long askedAt = call.now();
    // A lookup after the outage may make the node stand for a new file with the same id.
    long born = node.meta().created();
    Call.Attempt<Boolean> attempt =
        connection -> {
          if (call.isRepeated() && !isStillAt(call, connection, node, name, born)) {
            // It is gone, but another client may have given the name to a new file since.
            return false;
          }
          try {
            return sendDelete(call, connection, name, node);
          } catch (StatusException e) {
            if (!Replies.is(e, NtStatus.CANNOT_DELETE)) {
              throw e;
            }
            return deleteReadOnly(call, connection, name, node);
          }
        };
    if (change(call, name, null, attempt)) {
      tree.removed(name, node, askedAt);
    } else {
      tree.absent(name, node);
      if (node.isFolder()) {
        // The kernel lets nobody into a folder that it has seen removed, even if it only moved.
        tree.replaced(name, node);
      }
    }
  }

  /** A name through which to act on a node. One that is in doubt is checked first. */
  private Dentry confirmedName(Call call, RemoteNode node) throws ShareException {
    while (true) {
      Dentry name = node.name();
      if (tree.isKnownByOneName(node) || call.retrying(c -> name.leadsTo(node, call, c))) {
        return name;
      }
      tree.absent(name, node);
    }
  }

  /** If the old name had just passed to another file, the new one stands for that too. */
  private boolean actedOn(boolean same, RemoteNode node, Dentry from, Dentry to) {
    if (!same) {
      tree.absent(from, node);
      cache.doubt(to);
    }
    return same;
  }

  /**
   * If a change fails, the names are in doubt, since it may have failed because we knew them
   * wrongly, or not at all.
   */
  private <T> T change(
      Call call, @Nullable Dentry from, @Nullable Dentry to, Call.Attempt<T> attempt)
      throws ShareException {
    String vanishing = from != null && lifetimes.isWatched() ? from.path() : null;
    String appearing = to != null && lifetimes.isWatched() ? to.path() : null;
    Stream.ofNullable(vanishing).forEach(path -> notices.expect(false, path));
    Stream.ofNullable(appearing).forEach(path -> notices.expect(true, path));
    try {
      return call.retryingWhileBusy(connection -> afterOwnCloses(call, connection, attempt));
    } catch (ShareException e) {
      if (vanishing != null) {
        notices.withdraw(false, vanishing);
      }
      if (appearing != null) {
        notices.withdraw(true, appearing);
        notices.notMade(appearing);
      }
      if (e.errno() != Errno.EACCES && e.errno() != Errno.ENOTEMPTY && e.errno() != Errno.EBUSY) {
        Stream.of(from, to).filter(Objects::nonNull).forEach(cache::doubt);
      }
      throw call.isRepeated()
          ? InDoubt.ifStale(requireNonNull(to != null ? to : from).folder(), e)
          : e;
    }
  }

  /** Does not wait for the closes that are under way, unless they may be why it failed. */
  private <T> T afterOwnCloses(Call call, Connection connection, Call.Attempt<T> attempt)
      throws ShareException {
    boolean closing = closes.areUnderWay();
    try {
      return attempt.run(connection);
    } catch (StatusException e) {
      boolean inTheWay =
          Replies.is(e, NtStatus.SHARING_VIOLATION, NtStatus.DELETE_PENDING)
              || Replies.is(e, NtStatus.ACCESS_DENIED, NtStatus.DIRECTORY_NOT_EMPTY);
      if (!closing || !inTheWay) {
        throw e;
      }
      closes.await(call);
      return attempt.run(connection);
    }
  }

  /** Settles a rename whose reply was lost. One that changes only letter case is sent again. */
  private static boolean hasMoved(
      Call call, Connection connection, RemoteNode node, Dentry from, Dentry to)
      throws ShareException {
    if (from.leadsTo(node, call, connection)) {
      return false;
    }
    if (to.leadsTo(node, call, connection)) {
      return true;
    }
    throw new InDoubt(node);
  }

  /** Settles a delete whose reply was lost, which takes proof of a folder too. */
  private static boolean isStillAt(
      Call call, Connection connection, RemoteNode node, Dentry name, long born)
      throws ShareException {
    FileInfo info = Compound.stat(call, connection, name.onShare());
    return info != null
        && node.identity().compare(info) == Identity.Match.SAME
        && node.meta().created() == born;
  }

  private boolean sendDelete(Call call, Connection connection, Dentry name, RemoteNode node)
      throws ShareException {
    Function<HandleId, Request<Boolean>> delete = id -> Requests.setDeletePending(id, true);
    return byName.send(call, connection, node, name, Create.Access.DELETE, delete).isPresent();
  }

  /** Windows refuses to delete a read-only file, so the bit goes first. */
  private boolean deleteReadOnly(Call call, Connection connection, Dentry name, RemoteNode node)
      throws ShareException {
    byName.setReadOnly(call, connection, node, name, false);
    Dentry survivor = name;
    try {
      boolean same = sendDelete(call, connection, name, node);
      survivor =
          node.names().stream().filter(other -> !other.equals(name)).findFirst().orElse(null);
      return same;
    } finally {
      try {
        if (survivor != null) {
          byName.setReadOnly(call, connection, node, survivor, true);
        }
      } catch (StatusException gone) {
        node.expire();
      }
    }
  }
}
