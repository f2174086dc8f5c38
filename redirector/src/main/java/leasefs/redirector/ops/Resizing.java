package leasefs.redirector.ops;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import leasefs.cache.Range;
import leasefs.redirector.Changes;
import leasefs.redirector.Errno;
import leasefs.redirector.ShareException;
import leasefs.redirector.env.Env;
import leasefs.redirector.file.RemoteFile;
import leasefs.redirector.handle.Need;
import leasefs.redirector.handle.Opener;
import leasefs.redirector.names.InDoubt;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Permit;
import leasefs.redirector.session.Replies;
import leasefs.redirector.state.Handle;
import leasefs.redirector.state.LocalOpen;
import leasefs.redirector.state.Metadata;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.FileInfo;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import leasefs.redirector.wire.StatusException;
import org.jspecify.annotations.Nullable;

/**
 * Changes of a file's content that the server makes: its size, holes, and copies.
 *
 * @param through the open that asks, which may lose its right to a change while that waits
 */
record Resizing(Env env, RemoteFile file, @Nullable LocalOpen through) {
  /** The most that servers copy for one request ([MS-SMB2] 3.3.3). */
  private static final long MAX_COPY = 16L << 20;

  private static final Range NOTHING = new Range(0, 0);

  /** One try of a change, and how often other clients had changed the file by then. */
  private record Sent(Connection connection, Request<?> request, long time, int foreignChanges) {
    boolean wasRefused() {
      return Replies.failure(request) instanceof StatusException;
    }
  }

  /** It is sent even if the size seems right, since a program on the server breaks no lease. */
  void truncate(Call call, long size) throws ShareException {
    try (Permit alone = file.flushes().exclusively(call)) {
      resize(call, size);
    } catch (InDoubt e) {
      if (sizeAfterDoubt(call) != size) {
        throw e;
      }
    }
  }

  /** SMB can only set a size, which would cut a longer file, so no cached size will do. */
  void extend(Call call, long size) throws ShareException {
    try (Permit alone = file.flushes().exclusively(call)) {
      if (file.opener().query(call).size() < size) {
        resize(call, size);
        return;
      }
    } catch (InDoubt e) {
      if (sizeAfterDoubt(call) < size) {
        throw e;
      }
    }
    if (file.node().meta().size() < size) {
      askServer(call);
    }
  }

  void punch(Call call, Range range) throws ShareException {
    try (Permit alone = file.flushes().exclusively(call)) {
      try {
        file.opener()
            .using(call, Need.WRITE, h -> call.ask(h.connection(), Requests.setSparse(h.id())));
      } catch (StatusException zerosWillDo) {
        // Any real obstacle is met again below.
      }
      change(call, Long.MAX_VALUE, 0, true, id -> Requests.zero(id, range.start(), range.end()));
      file.reads().changed(range, file.node().meta().size());
      file.node().expire();
      breakReaders(call);
    }
  }

  /** Samba breaks no lease for a hole, but does for a write, even one of no bytes. */
  private void breakReaders(Call call) throws ShareException {
    if (!file.rights().write()) {
      change(call, Long.MAX_VALUE, 0, true, id -> Requests.write(id, 0, ByteBuffer.allocate(0)));
    }
  }

  long copy(Call call, RemoteFile source, long sourceOffset, long offset, long length)
      throws ShareException {
    source.flushes().drain(call);
    long left =
        source.node().isCached() && source.node().isFresh()
            ? source.node().meta().size() - sourceOffset
            : 0;
    left = left >= length ? left : source.opener().query(call).size() - sourceOffset;
    long count = Math.min(Math.min(length, MAX_COPY), left);
    if (count <= 0) {
      return 0;
    }
    try {
      // This may wait for the source's gate, whose holder may wait for the target to be clean.
      byte[] key =
          source
              .opener()
              .using(call, Need.READ, h -> call.ask(h.connection(), Requests.resumeKey(h.id())));
      try (Permit alone = file.flushes().exclusively(call)) {
        long end = offset + count;
        long copied =
            change(
                call,
                Long.MAX_VALUE,
                end,
                true,
                id -> Requests.copy(id, key, sourceOffset, offset, count));
        resized(Math.max(file.node().meta().size(), offset + copied), new Range(offset, end));
        return copied;
      }
    } catch (StatusException e) {
      // The kernel then copies by reading and writing, which meets any real obstacle again.
      throw new ShareException(Errno.EOPNOTSUPP, "the server cannot copy: " + e.getMessage());
    }
  }

  /** The attributes of an open file as the server has them now. */
  @CanIgnoreReturnValue
  FileInfo askServer(Call call) throws ShareException {
    file.flushes().drain(call);
    return file.opener().query(call);
  }

  /** Notes a change that the server has made, once the time behind it is answered. */
  void timeSet(Call call, Request<Boolean> setTime, long time) throws ShareException {
    try {
      call.result(setTime);
      file.baseline().settled(time);
    } catch (StatusException refused) {
      file.baseline().timeRefused();
    }
    synchronized (file.node()) {
      file.node().meta().apply(new Changes(null, null, time, null));
      file.node().meta().changeSent();
      file.changing();
    }
  }

  private void resized(long size, Range filled) {
    synchronized (file.node()) {
      file.reads().changed(filled, size);
      file.node().meta().resized(size, filled.length());
      file.baseline().resized(size);
    }
  }

  private long sizeAfterDoubt(Call call) throws ShareException {
    try {
      return askServer(call).size();
    } catch (ShareException e) {
      throw InDoubt.ifStale(file.node(), e);
    }
  }

  private void resize(Call call, long size) throws ShareException {
    try {
      change(call, size, size, false, id -> Requests.setSize(id, size));
    } catch (StatusException e) {
      throw file.opener().explain(e);
    }
    resized(size, NOTHING);
  }

  /**
   * Sends a change with a time behind it. If it fails, nothing cached is trusted any longer.
   *
   * @param slow whether the server may work on it in the background, which it refuses to do in the
   *     middle of a compound
   */
  @CanIgnoreReturnValue
  private <T> T change(
      Call call,
      long leastSize,
      long mostSize,
      boolean slow,
      Function<HandleId, Request<T>> request)
      throws ShareException {
    List<Sent> tries = new ArrayList<>(1);
    Opener.Use<T> send =
        handle -> {
          long time = Metadata.rounded(env.wallNanos());
          Request<T> change = request.apply(handle.id());
          Request<Boolean> setTime =
              Requests.setBasic(slow ? handle.id() : HandleId.PREVIOUS, null, null, time, null);
          if (through != null) {
            through.checkIntact();
          }
          // A request that met a closed handle on a live connection has not been carried out.
          tries.removeIf(Sent::wasRefused);
          for (Sent earlier : tries) {
            if (earlier.foreignChanges != file.foreignChanges()
                || (!slow && hasArrived(call, handle, earlier))) {
              throw new InDoubt(file.node());
            }
          }
          tries.add(new Sent(handle.connection(), change, time, file.foreignChanges()));
          file.node().meta().changeSent();
          file.baseline().sending(leastSize, mostSize, time);
          file.changing();

          if (slow) {
            call.ask(handle.connection(), change);
            handle.connection().send(setTime);
          } else {
            handle.connection().send(change, setTime);
          }
          T result = call.result(change);
          timeSet(call, setTime, time);
          return result;
        };
    try {
      return file.opener().using(call, Need.WRITE, send);
    } catch (ShareException e) {
      file.server().surrender();
      file.node().expire();
      boolean answered = tries.stream().allMatch(sent -> sent.connection.isAlive());
      throw answered ? e : InDoubt.ifStale(file.node(), slow ? e : file.opener().explain(e));
    }
  }

  /** If the server shows the time that went with a change, any other size is later work. */
  private static boolean hasArrived(Call call, Handle handle, Sent change) throws ShareException {
    return call.ask(handle.connection(), Requests.info(handle.id())).modified() == change.time;
  }
}
