package leasefs.redirector.core;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.Supplier;
import leasefs.redirector.Changes;
import leasefs.redirector.Errno;
import leasefs.redirector.Node;
import leasefs.redirector.OpenMode;
import leasefs.redirector.Share;
import leasefs.redirector.ShareException;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.LinkLostException;
import leasefs.redirector.wire.NtStatus;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import leasefs.redirector.wire.StatusException;
import org.jspecify.annotations.Nullable;

/** Changes attributes, and serves extended ones. */
final class Properties {
  private final Volume volume;
  private final Opens opens;

  Properties(Volume volume, Opens opens) {
    this.volume = volume;
    this.opens = opens;
  }

  void change(Call call, RemoteNode node, Changes asked) throws ShareException {
    if (asked.size() != null) {
      truncate(call, node, asked.size());
    }
    Boolean readOnly = asked.readOnly();
    if (readOnly != null
        && (node.kind() != Node.Kind.FILE || readOnly == node.snapshot().readOnly())) {
      readOnly = null;
    }
    if (asked.accessed() == null && asked.modified() == null && readOnly == null) {
      return;
    }
    Changes changes = new Changes(null, asked.accessed(), asked.modified(), readOnly);
    if (node.kind() != Node.Kind.FILE || !changeWithData(call, node.file(), changes)) {
      changeAtOnce(call, node, changes);
    }
  }

  private void truncate(Call call, RemoteNode node, long size) throws ShareException {
    if (size < 0) {
      throw new ShareException(Errno.EINVAL, "a size is negative");
    }
    RemoteFile file = node.file();
    boolean open;
    synchronized (node) {
      open = file.hasWriters();
    }
    if (open) {
      new Resizing(file).truncate(call, size);
      return;
    }
    try (Descriptor temporary = opens.open(call, node, OpenMode.WRITE)) {
      new Resizing(file).truncate(call, size);
      temporary.flush();
    }
  }

  /**
   * Sends the change through a handle that has written, which would else overwrite the time. Under
   * the write right it waits for the writer's close.
   */
  private static boolean changeWithData(Call call, RemoteFile file, Changes changes)
      throws ShareException {
    long failures;
    synchronized (file.node) {
      boolean alone = file.rights().write() && file.writeBack.canSend();
      if (!alone && !file.writeBack.isUnsent()) {
        return false;
      }
      file.writeBack.change(changes);
      if (alone && file.hasWriters()) {
        file.volume.counters.requestsSaved.increment();
        return true;
      }
      failures = file.writeBack.salvage.failures();
    }
    file.writeBack.drain(call);
    synchronized (file.node) {
      if (failures != file.writeBack.salvage.failures()) {
        file.node.expire();
        file.writeBack.salvage.tell(failures);
      }
    }
    return true;
  }

  private void changeAtOnce(Call call, RemoteNode node, Changes changes) throws ShareException {
    Integer bits;
    synchronized (node) {
      bits =
          changes.readOnly() == null
              ? null
              : node.meta.dosAttributes(node.name(), changes.readOnly());
      // If the reply is lost, this time must not pass for another client's change.
      retime(node, changes);
    }
    Function<HandleId, Request<Boolean>> request =
        id -> Requests.setBasic(id, null, changes.accessed(), changes.modified(), bits);
    if (!sendOnWritersHandle(call, node, request)) {
      visit(call, node, Create.Access.SET_ATTRIBUTES, () -> request.apply(HandleId.PREVIOUS));
    }
    synchronized (node) {
      node.meta.apply(changes);
      retime(node, changes);
    }
  }

  private static void retime(RemoteNode node, Changes changes) {
    RemoteFile file = node.fileIfAny();
    if (file != null && changes.modified() != null) {
      file.writeBack.baseline.retimed(Metadata.rounded(changes.modified()));
    }
  }

  /** A handle reaches the right file whatever became of its name. Returns false without one. */
  private static boolean sendOnWritersHandle(
      Call call, RemoteNode node, Function<HandleId, Request<Boolean>> request)
      throws ShareException {
    Request<Boolean> sent;
    synchronized (node) {
      RemoteFile file = node.fileIfAny();
      Handle handle =
          file == null || !file.hasWriters() ? null : file.handles.meeting(Handles.Need.WRITE);
      if (handle == null) {
        return false;
      }
      sent = request.apply(handle.id());
      handle.connection().send(sent);
    }
    try {
      call.result(sent.reply());
      return true;
    } catch (ShareException e) {
      if (e instanceof LinkLostException || Replies.is(e, NtStatus.FILE_CLOSED)) {
        return false;
      }
      throw e;
    }
  }

  List<String> xattrNames(Call call, RemoteNode node) throws ShareException {
    try {
      return List.copyOf(xattrs(call, node).keySet());
    } catch (StatusException e) {
      if (e.errno() != Errno.EOPNOTSUPP) {
        throw e;
      }
      return List.of();
    }
  }

  byte[] xattr(Call call, RemoteNode node, String name) throws ShareException {
    byte[] value = find(call, node, name);
    if (value == null) {
      throw noXattr(node, name);
    }
    return value;
  }

  void setXattr(Call call, RemoteNode node, String name, byte[] value, Share.XattrMode mode)
      throws ShareException {
    if (value.length == 0) {
      throw new ShareException(Errno.EOPNOTSUPP, "SMB cannot store an empty extended attribute");
    }
    if (mode != Share.XattrMode.ANY) {
      boolean exists = find(call, node, name) != null;
      if (exists && mode == Share.XattrMode.CREATE) {
        throw new ShareException(Errno.EEXIST, node.path() + " already has the attribute " + name);
      }
      if (!exists && mode == Share.XattrMode.REPLACE) {
        throw noXattr(node, name);
      }
    }
    store(call, node, name, value);
  }

  void removeXattr(Call call, RemoteNode node, String name) throws ShareException {
    if (find(call, node, name) == null) {
      throw noXattr(node, name);
    }
    store(call, node, name, new byte[0]);
  }

  private void store(Call call, RemoteNode node, String name, byte[] value) throws ShareException {
    visit(
        call,
        node,
        Create.Access.WRITE_EA,
        () -> Requests.setAttribute(HandleId.PREVIOUS, name, value));
    synchronized (node) {
      node.meta.touch();
    }
  }

  /** Servers ignore the letter case of these names, and Windows returns them in upper case. */
  private byte @Nullable [] find(Call call, RemoteNode node, String name) throws ShareException {
    Map<String, byte[]> all = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    all.putAll(xattrs(call, node));
    return all.get(name);
  }

  private Map<String, byte[]> xattrs(Call call, RemoteNode node) throws ShareException {
    return visit(call, node, Create.Access.READ_EA, () -> Requests.attributes(HandleId.PREVIOUS));
  }

  @CanIgnoreReturnValue
  private <T> T visit(Call call, RemoteNode node, Create.Access access, Supplier<Request<T>> step)
      throws ShareException {
    try (Pass paths = volume.usePaths(call, false)) {
      if (node.isRoot()) {
        return call.retrying(connection -> Naming.visit(call, connection, node, null, access, step))
            .reply();
      }
      while (true) {
        Place place = Naming.confirmedPlace(volume, call, node);
        try {
          Optional<Naming.Visited<T>> visited =
              call.retrying(
                  connection ->
                      call.isRepeated() && !Naming.isAt(call, connection, node, place)
                          ? Optional.empty()
                          : Optional.of(Naming.visit(call, connection, node, place, access, step)));
          if (visited.isPresent() && node.matches(visited.get().info())) {
            return visited.get().reply();
          }
        } catch (StatusException e) {
          if (!Replies.isMissing(e)) {
            throw e;
          }
        }
        volume.tree.absent(place, node);
      }
    }
  }

  private static ShareException noXattr(RemoteNode node, String name) {
    return new ShareException(Errno.ENODATA, node.path() + " has no attribute " + name);
  }
}
