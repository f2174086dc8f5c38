package leasefs.redirector.core;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import leasefs.cache.Range;
import leasefs.redirector.Attributes;
import leasefs.redirector.Errno;
import leasefs.redirector.ShareException;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import leasefs.redirector.wire.StatusException;
import org.jspecify.annotations.Nullable;

/** Changes of a file's content that the server makes: its size, holes, and copies. */
final class Resizing {
  /** The most that servers copy for one request ([MS-SMB2] 3.3.3). */
  private static final long MAX_COPY = 16L << 20;

  private final RemoteFile file;
  private final RemoteNode node;
  private final @Nullable Descriptor through;

  Resizing(RemoteFile file) {
    this(file, null);
  }

  /** For changes through an open, which may lose its right to them while they wait. */
  Resizing(RemoteFile file, @Nullable Descriptor through) {
    this.file = file;
    this.through = through;
    this.node = file.node;
  }

  void truncate(Call call, long size) throws ShareException {
    try (Pass pass = file.writeBack.exclusively(call)) {
      synchronized (node) {
        checkIntact();
        if (file.rights().write() && file.writeBack.canSend() && size == node.meta.size) {
          file.writeBack.touch();
          return;
        }
      }
      resize(call, size);
    } catch (InDoubt e) {
      if (sizeAfterDoubt(call) != size) {
        throw e;
      }
    }
  }

  void extend(Call call, long size) throws ShareException {
    refreshUnlessAlone(call);
    try (Pass pass = file.writeBack.exclusively(call)) {
      if (size > node.snapshot().size()) {
        resize(call, size);
      }
    } catch (InDoubt e) {
      if (sizeAfterDoubt(call) < size) {
        throw e;
      }
    }
  }

  private long sizeAfterDoubt(Call call) throws ShareException {
    try {
      return askServer(call).size();
    } catch (ShareException e) {
      throw InDoubt.ifStale(node, e);
    }
  }

  void punch(Call call, Range range) throws ShareException {
    try (Pass pass = file.writeBack.exclusively(call)) {
      file.handles.using(
          call,
          Handles.Need.WRITE,
          handle -> {
            try {
              return call.ask(handle.connection(), Requests.setSparse(handle.id()));
            } catch (StatusException zerosWillDo) {
              return false;
            }
          });
      change(call, Long.MAX_VALUE, 0, true, id -> Requests.zero(id, range.start(), range.end()));
      synchronized (node) {
        file.data.forget(range);
        node.expire();
      }
    }
  }

  long copy(Call call, RemoteFile source, long sourceOffset, long offset, long length)
      throws ShareException {
    source.writeBack.drain(call);
    new Resizing(source).refreshUnlessAlone(call);
    long count = Math.min(Math.min(length, MAX_COPY), source.node.snapshot().size() - sourceOffset);
    if (count <= 0) {
      return 0;
    }
    try {
      // This may wait for the source's gate, whose holder may wait for the target to be clean.
      byte[] key =
          source.handles.using(
              call,
              Handles.Need.READ,
              handle -> call.ask(handle.connection(), Requests.resumeKey(handle.id())));
      return copy(call, key, sourceOffset, offset, count);
    } catch (StatusException e) {
      // The kernel then copies by reading and writing, which meets any real obstacle again.
      throw new ShareException(Errno.EOPNOTSUPP, "the server cannot copy: " + e.getMessage());
    }
  }

  private long copy(Call call, byte[] key, long sourceOffset, long offset, long count)
      throws ShareException {
    try (Pass pass = file.writeBack.exclusively(call)) {
      long copied =
          change(
              call,
              Long.MAX_VALUE,
              offset + count,
              true,
              id -> Requests.copy(id, key, sourceOffset, offset, count));
      synchronized (node) {
        file.data.forget(new Range(offset, offset + count));
        resized(Math.max(node.meta.size, offset + copied));
        node.meta.allocated += copied;
      }
      return copied;
    }
  }

  /** Notes that the server has made the file this long. */
  void resized(long size) {
    file.data.resized(size);
    node.meta.size = size;
    node.meta.allocated = Math.min(node.meta.allocated, size);
    file.writeBack.baseline.resized(size);
  }

  /** The attributes of an open file as the server has them now. */
  @CanIgnoreReturnValue
  Attributes askServer(Call call) throws ShareException {
    file.writeBack.drain(call);
    file.handles.refresh(call);
    return node.snapshot();
  }

  private void refreshUnlessAlone(Call call) throws ShareException {
    if (!node.isCached()) {
      askServer(call);
    }
  }

  private void checkIntact() throws ShareException {
    if (through != null) {
      through.errors.checkIntact();
    }
  }

  private void resize(Call call, long size) throws ShareException {
    change(call, size, size, false, id -> Requests.setSize(id, size));
    synchronized (node) {
      resized(size);
    }
  }

  /**
   * Sends a change with a stamp behind it. If it fails, nothing cached is trusted any longer.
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
    AtomicInteger changesWhenSent = new AtomicInteger(-1);
    List<Connection> sentOn = new ArrayList<>(1);
    try {
      return file.handles.using(
          call,
          Handles.Need.WRITE,
          handle -> {
            long time = Metadata.now(file.volume.env);
            Request<T> change = request.apply(handle.id());
            Request<Boolean> stamp = Requests.setBasic(HandleId.PREVIOUS, null, null, time, null);
            synchronized (node) {
              checkIntact();
              int earlier = changesWhenSent.getAndSet(file.changedInLapses);
              if (earlier >= 0 && earlier != file.changedInLapses) {
                throw new InDoubt(node);
              }
              file.writeBack.baseline.sending(leastSize, mostSize, time);
              file.writeBack.pump.active();
            }
            sentOn.add(handle.connection());
            if (slow) {
              call.ask(handle.connection(), change);
              stamp = Requests.setBasic(handle.id(), null, null, time, null);
              handle.connection().send(stamp);
            } else {
              handle.connection().send(change, stamp);
            }
            T result = call.result(change.reply());
            stamped(call, stamp, time);
            return result;
          });
    } catch (ShareException e) {
      synchronized (node) {
        file.surrender();
        node.expire();
      }
      throw sentOn.stream().allMatch(Connection::isAlive) ? e : InDoubt.ifStale(node, e);
    }
  }

  /** Notes a change that the server has made, once the stamp behind it is answered. */
  void stamped(Call call, Request<Boolean> stamp, long time) throws ShareException {
    try {
      call.result(stamp.reply());
    } catch (StatusException refused) {
      // The server sets its own time.
    }
    synchronized (node) {
      node.meta.modify();
      node.meta.modified = time;
      node.unsynced = true;
      file.writeBack.pump.active();
      if (Replies.failure(stamp) == null) {
        file.writeBack.baseline.settled(time);
      } else {
        file.writeBack.baseline.unstamped();
      }
    }
  }
}
