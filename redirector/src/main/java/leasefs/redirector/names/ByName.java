package leasefs.redirector.names;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import leasefs.redirector.env.Env;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Closes;
import leasefs.redirector.session.Compound;
import leasefs.redirector.session.Naming;
import leasefs.redirector.session.Permit;
import leasefs.redirector.session.Replies;
import leasefs.redirector.state.Identity;
import leasefs.redirector.state.Lease;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.FileInfo;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.NtStatus;
import leasefs.redirector.wire.Opened;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import leasefs.redirector.wire.StatusException;
import org.jspecify.annotations.Nullable;

/** Acts on a node through one of its names, which may stand for another file by now. */
public record ByName(Env env, Closes closes, Tree tree, PathLock paths, DirectoryLeases leases) {
  /** The reply to a step, and whether the name stood for the node that was meant. */
  record Acted<T>(boolean onNode, T reply) {}

  private interface Use<R> {
    R with(Create create) throws ShareException;
  }

  /** Sends one request on a node, through the first of its names that still leads to it. */
  @CanIgnoreReturnValue
  public <T> T act(
      Call call, RemoteNode node, Create.Access access, Function<HandleId, Request<T>> step)
      throws ShareException {
    Supplier<Request<T>> compounded = () -> step.apply(HandleId.PREVIOUS);
    try (Permit held = paths.share(call)) {
      while (!node.isRoot()) {
        Dentry name = node.name();
        boolean onlyPathMeant = isKnownByOneName(node) && !node.file().isOpen();
        try {
          Optional<Acted<T>> acted =
              call.retrying(
                  c ->
                      onlyPathMeant && !call.isRepeated()
                          ? Optional.of(send(call, c, node, name, access, compounded))
                          : sendIf(info -> proves(info, node), call, c, node, name, access, step));
          if (acted.isPresent() && acted.get().onNode) {
            return acted.get().reply;
          }
        } catch (StatusException e) {
          if (!Replies.isMissing(e)) {
            throw e;
          }
        }
        tree.absent(name, node);
      }
      return call.retrying(connection -> send(call, connection, node, null, access, compounded))
          .reply;
    }
  }

  /** Opens a name, without breaking our own leases, and sends one request on it. */
  @CanIgnoreReturnValue
  <T> Acted<T> send(
      Call call,
      Connection connection,
      RemoteNode node,
      @Nullable Dentry name,
      Create.Access access,
      Supplier<Request<T>> step)
      throws ShareException {
    return opening(node, name, access, create -> send(call, connection, node, create, step));
  }

  /** Takes a round trip more, so that the step cannot reach a file that has taken the name. */
  @CanIgnoreReturnValue
  private <T> Optional<Acted<T>> sendIf(
      Predicate<FileInfo> isNode,
      Call call,
      Connection connection,
      RemoteNode node,
      Dentry name,
      Create.Access access,
      Function<HandleId, Request<T>> step)
      throws ShareException {
    return opening(
        node,
        name,
        access,
        create -> {
          Request<Opened> open = Requests.create(create);
          connection.send(open);

          try {
            Opened opened = call.result(open);
            if (!isNode.test(opened.info())) {
              return Optional.empty();
            }
            return Optional.of(
                new Acted<>(true, call.ask(connection, step.apply(opened.handle()))));
          } finally {
            closes.sendWhenOpen(connection, open);
            closes.await(call);
          }
        });
  }

  private <R> R opening(RemoteNode node, @Nullable Dentry name, Create.Access access, Use<R> use)
      throws ShareException {
    Create plain = Create.of(name == null ? node.onShare() : name.onShare(), access);
    plain = node.isFolder() ? plain.folder() : plain.file();
    // Else another client could rename the file between our open and the step, which would follow.
    plain = access == Create.Access.DELETE ? plain.sharing(Create.Sharing.NO_DELETE) : plain;
    Create own = name == null ? plain : asOwn(plain, node, name.folder());
    try {
      return use.with(own);
    } catch (StatusException e) {
      if (own.equals(plain) || !Replies.is(e, NtStatus.INVALID_PARAMETER)) {
        throw e;
      }
      // The lease is tied to another of the file's names.
      return use.with(plain);
    }
  }

  private <T> Acted<T> send(
      Call call, Connection connection, RemoteNode node, Create create, Supplier<Request<T>> step)
      throws ShareException {
    Request<T> request = step.get();
    try {
      FileInfo info = Compound.send(connection, create, request).finish(call).info();
      return new Acted<>(node.isShownBy(info), call.result(request));
    } catch (StatusException e) {
      if (!Replies.is(e, NtStatus.INTERNAL_ERROR)) {
        throw e;
      }
    }
    // The step must wait for another client's break, which only a compound's last part may do.
    Request<Opened> open = Requests.create(create);
    request = step.get();
    connection.send(open, request);
    try {
      return new Acted<>(node.isShownBy(call.result(open).info()), call.result(request));
    } finally {
      closes.sendWhenOpen(connection, open);
      closes.await(call);
    }
  }

  private Create asOwn(Create create, RemoteNode node, RemoteNode folder) {
    Lease lease = node.file().lease();
    if (lease != null && lease.hasLeaseKey()) {
      return leases.asOwn(create.lease(lease.key(), Rights.NONE, lease.epoch()), folder);
    }
    return leases.isLeased(folder) && !node.isFolder()
        ? leases.asOwn(create.lease(Naming.newKey(env), Rights.NONE, 0), folder)
        : create;
  }

  /** Sets or clears the read-only bit on the server alone. No other file is left read-only. */
  public void setReadOnly(
      Call call, Connection connection, RemoteNode node, Dentry name, boolean readOnly)
      throws ShareException {
    int bits = node.meta().dosAttributes(name.name(), readOnly);
    Function<HandleId, Request<Boolean>> step = id -> Requests.setBasic(id, null, null, null, bits);
    Create.Access access = Create.Access.SET_ATTRIBUTES;
    if (readOnly) {
      try {
        sendIf(node::isShownBy, call, connection, node, name, access, step);
      } catch (StatusException e) {
        if (!Replies.isMissing(e)) {
          throw e;
        }
      }
    } else {
      send(call, connection, node, name, access, () -> step.apply(HandleId.PREVIOUS));
    }
  }

  /**
   * Whether the server proves that a node has a name. It settles a change whose reply was lost. Of
   * a folder it takes less, since our own changes inside it move all its times.
   */
  public static boolean isAt(Call call, Connection connection, RemoteNode node, Dentry name)
      throws ShareException {
    FileInfo info = Compound.stat(call, connection, name.onShare());
    return info != null && proves(info, node);
  }

  private static boolean proves(FileInfo info, RemoteNode node) {
    Identity.Match match = node.identity().compare(info);
    return match == Identity.Match.SAME || (match == Identity.Match.UNKNOWN && node.isFolder());
  }

  /** The same before a delete is repeated, which takes proof of a folder too. */
  static boolean isStillAt(Call call, Connection connection, RemoteNode node, Dentry name)
      throws ShareException {
    FileInfo info = Compound.stat(call, connection, name.onShare());
    return info != null && node.identity().compare(info) == Identity.Match.SAME;
  }

  /** Whether a program that means a node can only have come by its one known name. */
  public boolean isKnownByOneName(RemoteNode node) {
    List<Dentry> names = node.names();
    // A descriptor outlives its name, but a client that renames has to break the write right.
    return names.size() == 1
        && node.equals(tree.last(names.get(0)))
        && (!node.file().isOpen() || node.file().rights().write());
  }

  /** A name through which to act on a node. One that is in doubt is checked first. */
  public Dentry confirmedName(Call call, RemoteNode node) throws ShareException {
    while (true) {
      Dentry name = node.name();
      if (isKnownByOneName(node)
          || call.retrying(connection -> isAt(call, connection, node, name))) {
        return name;
      }
      tree.absent(name, node);
    }
  }
}
