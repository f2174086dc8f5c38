package leasefs.redirector.names;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.Optional;
import java.util.function.Function;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import leasefs.redirector.env.Env;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Closes;
import leasefs.redirector.session.Compound;
import leasefs.redirector.session.Naming;
import leasefs.redirector.session.Permit;
import leasefs.redirector.session.Replies;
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
  private interface Use<R> {
    R with(Create create) throws ShareException;
  }

  /** Sends one request on a node, through the first of its names that still leads to it. */
  @CanIgnoreReturnValue
  public <T> T act(
      Call call, RemoteNode node, Create.Access access, Function<HandleId, Request<T>> step)
      throws ShareException {
    try (Permit held = paths.share(call)) {
      while (!node.isRoot()) {
        Dentry name = node.name();
        boolean onlyPathMeant = tree.isKnownByOneName(node) && !node.file().isOpen();
        try {
          Optional<T> reply =
              call.retrying(
                  c ->
                      onlyPathMeant && !call.isRepeated()
                          ? send(call, c, node, name, access, step)
                          : sendApart(call, c, node, name, access, step, true));
          if (reply.isPresent()) {
            return reply.get();
          }
        } catch (StatusException e) {
          if (!Replies.isMissing(e)) {
            throw e;
          }
        }
        tree.absent(name, node);
      }
      return call.retrying(c -> send(call, c, node, null, access, step)).orElseThrow(node::stale);
    }
  }

  /** Sends one request on whatever has a name. Gives the reply only if that was the node. */
  @CanIgnoreReturnValue
  <T> Optional<T> send(
      Call call,
      Connection connection,
      RemoteNode node,
      @Nullable Dentry name,
      Create.Access access,
      Function<HandleId, Request<T>> step)
      throws ShareException {
    try {
      return opening(
          node,
          name,
          access,
          create -> {
            Request<T> request = step.apply(HandleId.PREVIOUS);
            FileInfo info = Compound.send(connection, create, request).finish(call).info();
            return node.isShownBy(info) ? Optional.of(call.result(request)) : Optional.empty();
          });
    } catch (StatusException e) {
      if (!Replies.is(e, NtStatus.INTERNAL_ERROR)) {
        throw e;
      }
    }
    // The step must wait for another client's break, which only a compound's last part may do.
    Optional<T> reply = sendApart(call, connection, node, name, access, step, false);
    closes.await(call);
    return reply;
  }

  /** The same in a round trip more, so that the step can spare a file that has taken the name. */
  @CanIgnoreReturnValue
  private <T> Optional<T> sendApart(
      Call call,
      Connection connection,
      RemoteNode node,
      @Nullable Dentry name,
      Create.Access access,
      Function<HandleId, Request<T>> step,
      boolean onlyOnNode)
      throws ShareException {
    return opening(
        node,
        name,
        access,
        create -> {
          Request<Opened> open = Requests.create(create);
          try {
            Opened opened = call.ask(connection, open);
            boolean onNode = node.isShownBy(opened.info());
            if (onlyOnNode && !onNode) {
              return Optional.empty();
            }
            T reply = call.ask(connection, step.apply(opened.handle()));
            return onNode ? Optional.of(reply) : Optional.empty();
          } finally {
            closes.sendWhenOpen(connection, open);
          }
        });
  }

  /** Words an open that breaks none of our own leases. */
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
        sendApart(call, connection, node, name, access, step, true);
      } catch (StatusException e) {
        if (!Replies.isMissing(e)) {
          throw e;
        }
      }
    } else {
      send(call, connection, node, name, access, step);
    }
  }
}
