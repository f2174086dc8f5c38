package leasefs.redirector.data;

import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import leasefs.redirector.Errno;
import leasefs.redirector.ShareException;
import leasefs.redirector.journal.Commit;
import leasefs.redirector.journal.SavedData;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Compound;
import leasefs.redirector.session.Naming;
import leasefs.redirector.session.Replies;
import leasefs.redirector.state.Identity;
import leasefs.redirector.state.Metadata;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.FileInfo;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.Opened;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import leasefs.redirector.wire.StatusException;
import org.jspecify.annotations.Nullable;

/** Sends stored data to the file that it belongs to. It may be cut short and repeated. */
public final class Delivery {
  private static final int WRITES_AT_ONCE = 8;

  private final Call call;
  private final Connection connection;
  private final SavedData data;
  private final Commit commit;
  private final String path;
  private final boolean force;

  private Delivery(Call call, Connection connection, SavedData data, boolean force) {
    this.call = call;
    this.connection = connection;
    this.data = data;
    this.force = force;
    commit = data.commit();
    path = Naming.join(data.share().folder(), data.path());
  }

  /**
   * Returns null once the server has the data on its disk, or else why it cannot take it.
   *
   * @param force write even to a file that has changed, or is gone
   */
  public static @Nullable String deliver(Call call, SavedData data, boolean force)
      throws ShareException {
    try {
      return call.retrying(c -> Optional.ofNullable(new Delivery(call, c, data, force).run()))
          .orElse(null);
    } catch (StatusException e) {
      return Replies.isMissing(e) ? "the file is gone from the server" : e.getMessage();
    }
  }

  /** The program's read-only bit may have arrived before its data. */
  private @Nullable String run() throws ShareException {
    FileInfo found = commit.readOnly() ? Compound.stat(call, connection, path) : null;
    if (found == null || !found.readOnly()) {
      return send();
    }
    String conflict = conflict(found);
    if (conflict != null) {
      return conflict;
    }
    setReadOnly(found, false);
    try {
      return send();
    } finally {
      setReadOnly(found, true);
    }
  }

  private void setReadOnly(FileInfo info, boolean readOnly) throws ShareException {
    Request<Boolean> change =
        Requests.setBasic(HandleId.PREVIOUS, null, null, null, bits(info, readOnly));
    Compound.send(connection, Create.of(path, Create.Access.SET_ATTRIBUTES), change).finish(call);
  }

  private @Nullable String send() throws ShareException {
    Create create = Create.of(path, Create.Access.WRITE).file();
    create =
        force
            ? create.disposition(Create.Disposition.OPEN_IF)
            : create.sharing(Create.Sharing.READ_ONLY);
    Opened opened = call.ask(connection, Requests.create(create));
    HandleId handle = opened.handle();
    try {
      String conflict = conflict(opened.info());
      if (conflict != null) {
        return conflict;
      }
      boolean compounded = !connection.sendsWritesAlone();
      try {
        write(handle);
      } catch (StatusException e) {
        if (!compounded || !WritePipeline.mustTravelAlone(connection, e)) {
          throw e;
        }
        write(handle);
      }
      if (force && data.isWhole()) {
        call.ask(connection, Requests.setSize(handle, commit.size()));
      }
      Integer bits = commit.readOnly() ? bits(opened.info(), true) : null;
      connection.send(Requests.setBasic(handle, null, null, commit.modified(), bits));
      call.ask(connection, Requests.flush(handle));
      return null;
    } finally {
      call.ask(connection, Requests.close(handle));
    }
  }

  /** A time that is only likely ours does not do: nothing here tells whose bytes came with it. */
  private @Nullable String conflict(FileInfo info) {
    if (force) {
      return null;
    }
    return switch (Identity.compareStored(data.target().fileId(), commit.expected(), info)) {
      case SAME -> null;
      case DIFFERENT -> "another client has replaced the file";
      case UNKNOWN -> "another client has changed the file";
    };
  }

  private int bits(FileInfo info, boolean readOnly) {
    return Metadata.dosAttributes(
        info.dosAttributes(), path.substring(path.lastIndexOf('/') + 1), readOnly);
  }

  private void write(HandleId handle) throws ShareException {
    Map<Request<Integer>, Integer> underWay = new LinkedHashMap<>();
    try {
      data.read(
          connection.info().maxWrite(),
          (offset, bytes) -> {
            int length = bytes.remaining();
            if (underWay.size() == WRITES_AT_ONCE) {
              await(underWay);
            }
            Request<Integer> write = Requests.write(handle, offset, bytes);
            underWay.put(write, length);
            connection.send(
                write, Requests.setBasic(HandleId.PREVIOUS, null, null, commit.modified(), null));
          });
    } catch (ShareException e) {
      throw e;
    } catch (IOException e) {
      throw new ShareException(Errno.EIO, "cannot read the stored data: " + e);
    }
    await(underWay);
  }

  private void await(Map<Request<Integer>, Integer> underWay) throws ShareException {
    CompletableFuture<?>[] replies =
        underWay.keySet().stream().map(Request::reply).toArray(CompletableFuture<?>[]::new);
    // Even if one fails, none is under way afterwards.
    call.result(CompletableFuture.allOf(replies).handle((done, failure) -> true));
    for (Map.Entry<Request<Integer>, Integer> write : underWay.entrySet()) {
      if (!call.result(write.getKey()).equals(write.getValue())) {
        throw new ShareException(Errno.EIO, "the server took only part of a write");
      }
      call.progressed();
    }
    underWay.clear();
  }
}
