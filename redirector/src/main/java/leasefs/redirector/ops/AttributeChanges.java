package leasefs.redirector.ops;

import java.util.Objects;
import java.util.function.Function;
import leasefs.redirector.Changes;
import leasefs.redirector.Errno;
import leasefs.redirector.Node;
import leasefs.redirector.OpenFile;
import leasefs.redirector.OpenMode;
import leasefs.redirector.ShareException;
import leasefs.redirector.env.Env;
import leasefs.redirector.file.RemoteFile;
import leasefs.redirector.file.RemoteFiles;
import leasefs.redirector.handle.Need;
import leasefs.redirector.names.ByName;
import leasefs.redirector.names.Lookups;
import leasefs.redirector.names.RemoteNode;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Permit;
import leasefs.redirector.session.Replies;
import leasefs.redirector.session.Telemetry;
import leasefs.redirector.state.Handle;
import leasefs.redirector.state.Metadata;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;

/** Sets a node's size, times and read-only bit. */
public record AttributeChanges(
    Env env, Telemetry telemetry, Lookups lookups, ByName byName, RemoteFiles files, Opens opens) {
  public void change(Call call, RemoteNode node, Changes asked) throws ShareException {
    if (asked.size() != null) {
      truncate(call, node, asked.size());
    }
    Boolean readOnly = node.kind() == Node.Kind.FILE ? asked.readOnly() : null;
    if (readOnly != null && !node.file().isPending()) {
      // All attribute bits are set at once, so cached ones could undo another client's change.
      boolean flips = readOnly != node.meta().isReadOnly();
      if (!flips) {
        lookups.refresh(call, node);
      } else if (!(node.file().isOpen() && node.file().rights().write())
          && !node.file().refresh(call)) {
        lookups.stat(call, node);
      }
    }
    readOnly = Objects.equals(readOnly, node.meta().isReadOnly()) ? null : readOnly;
    Changes changes = new Changes(null, asked.accessed(), asked.modified(), readOnly);
    if ((asked.accessed() != null || asked.modified() != null || readOnly != null)
        && (node.kind() != Node.Kind.FILE || !changeWithData(call, files.of(node), changes))) {
      changeAtOnce(call, node, changes);
    }
  }

  private void truncate(Call call, RemoteNode node, long size) throws ShareException {
    if (size < 0) {
      throw new ShareException(Errno.EINVAL, "a size is negative");
    }
    lookups.requireName(call, node);
    RemoteFile file = files.of(node);
    try (OpenFile temporary =
        file.opens().hasWriters() ? null : opens.open(call, node, OpenMode.WRITE)) {
      new Resizing(env, file, null).truncate(call, size);
      if (temporary != null) {
        temporary.flush();
      }
    }
  }

  /**
   * Sends the change through a handle that has written, which would else overwrite the time. Under
   * the write right it waits for the writer's close.
   */
  private boolean changeWithData(Call call, RemoteFile file, Changes changes)
      throws ShareException {
    long failures;
    synchronized (file.node()) {
      boolean alone = file.rights().write() && file.flushes().canSend();
      if (!alone && !file.writeBack().isUnsent()) {
        return false;
      }
      failures = file.opens().failures();
      file.writeBack().change(changes);
      file.settle();
      if (alone && file.opens().hasWriters()) {
        telemetry.requestsSaved().increment();
        return true;
      }
    }
    file.flushes().drain(call);
    if (failures != file.opens().failures()) {
      file.node().expire();
      try (Permit told = file::settle) {
        file.opens().throwIfUnheard(failures, true);
      }
    }
    return true;
  }

  private void changeAtOnce(Call call, RemoteNode node, Changes changes) throws ShareException {
    Integer bits = changes.readOnly() == null ? null : node.dosAttributes(changes.readOnly());
    Function<HandleId, Request<Boolean>> request =
        id -> Requests.setBasic(id, null, changes.accessed(), changes.modified(), bits);
    // If the reply is lost, this time must not pass for another client's change.
    retime(node, changes);
    if (!sendOnWritersHandle(call, node, request)) {
      byName.act(call, node, Create.Access.SET_ATTRIBUTES, request);
    }
    node.changed(meta -> meta.apply(changes));
    retime(node, changes);
  }

  private static void retime(RemoteNode node, Changes changes) {
    if (node.file() instanceof RemoteFile file && changes.modified() != null) {
      file.baseline().retimed(Metadata.rounded(changes.modified()));
    }
  }

  /** A handle reaches the right file whatever became of its name. Returns false without one. */
  private static boolean sendOnWritersHandle(
      Call call, RemoteNode node, Function<HandleId, Request<Boolean>> request)
      throws ShareException {
    Handle handle =
        node.file() instanceof RemoteFile file && file.opens().hasWriters()
            ? file.server().ready(Need.WRITE)
            : null;
    try {
      return handle != null && call.ask(handle.connection(), request.apply(handle.id()));
    } catch (ShareException e) {
      if (Replies.isHandleLost(e) || Replies.isMissing(e)) {
        return false;
      }
      throw e;
    }
  }
}
