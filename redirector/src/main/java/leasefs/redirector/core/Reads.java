package leasefs.redirector.core;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import leasefs.cache.Range;
import leasefs.cache.ReadAhead;
import leasefs.cache.Slices;
import leasefs.redirector.ShareException;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import org.jspecify.annotations.Nullable;

/** Serves the reads of one open: from the cache under the read right, and else from the server. */
final class Reads {
  /** A load can be withdrawn by a write, or evicted before it is used. */
  private static final int LOADS_PER_READ = 2;

  private final RemoteFile file;
  private final RemoteNode node;
  private final Volume volume;
  private final ReadAhead readAhead = new ReadAhead();

  Reads(RemoteFile file) {
    this.file = file;
    this.node = file.node;
    this.volume = file.volume;
  }

  /** Receives the bytes of a read, and may refuse them. */
  interface Sink {
    void accept(List<ByteBuffer> bytes) throws ShareException;
  }

  void read(Call call, Range wanted, Sink sink) throws ShareException {
    new Regaining(file).ifDue();
    file.handles.ensure(call, Handles.Need.READ);
    try (Slices cached = fromCache(call, wanted)) {
      if (cached != null) {
        sink.accept(cached.buffers());
        return;
      }
    }
    volume.counters.readMisses.increment();
    file.writeBack.drain(call);
    file.handles.using(call, Handles.Need.READ, handle -> fromServer(call, handle, wanted, sink));
  }

  private @Nullable Slices fromCache(Call call, Range wanted) throws ShareException {
    synchronized (node) {
      file.usedAt = file.volume.env.nanoTime();
      for (int loads = 0; file.rights().read(); loads++) {
        long size = node.meta.size;
        Range range = new Range(Math.min(wanted.start(), size), Math.min(wanted.end(), size));
        Slices hit = file.data.read(range);
        if (hit != null) {
          file.data.used(range, !readAhead.isStream());
        } else if (loads < LOADS_PER_READ) {
          load(range, false);
        }
        if (loads == 0 && range.length() > 0) {
          readAhead(range);
        }
        if (hit != null) {
          (loads == 0 ? volume.counters.readHits : volume.counters.readMisses).increment();
          volume.counters.requestsSaved.add(loads == 0 ? 1 : 0);
          return hit;
        }
        if (!file.data.isLoading(range) || loads > LOADS_PER_READ) {
          break;
        }
        while (file.data.isLoading(range)) {
          call.await(node);
        }
      }
      return null;
    }
  }

  private void readAhead(Range read) {
    Handle handle = file.ready();
    if (handle == null) {
      return;
    }
    int chunk = handle.connection().info().maxRead();
    Range ahead = readAhead.advance(read, volume.readWindow.bytes(), chunk);
    long end = Math.min(ahead.end(), node.meta.size);
    if (ahead.start() < end) {
      readAhead.requested(load(new Range(ahead.start(), end), true));
    }
  }

  /** Asks for what is missing of a range, and returns how far it got. */
  @CanIgnoreReturnValue
  private long load(Range range, boolean optional) {
    long reached = range.start();
    for (Handle handle; reached < range.end() && (handle = file.ready()) != null; ) {
      int maxRead = handle.connection().info().maxRead();
      Slices load = file.data.startLoad(new Range(reached, range.end()), maxRead, optional);
      if (load == null) {
        break;
      }
      reached = load.range().end();
      handle.connection().send(loading(file, handle.id(), load));
    }
    return reached;
  }

  /** The request that fills a load, and ends it. */
  static Request<Integer> loading(RemoteFile file, HandleId handle, Slices load) {
    long sentAt = file.volume.env.nanoTime();
    Request<Integer> read =
        Requests.read(handle, load.range().start(), load.buffers().toArray(ByteBuffer[]::new));
    Replies.when(
        () -> {
          int count = Objects.requireNonNullElse(Replies.value(read), 0);
          file.volume.transferred(file.volume.readWindow, count, sentAt);
          synchronized (file.node) {
            file.data.finishLoad(load, count);
            if (file.opens.isEmpty() && !file.gate.isHeld()) {
              file.data.unpinAhead();
            }
            file.node.notifyAll();
          }
        },
        read);
    return read;
  }

  /** A short read ends the file only where we know of no more. */
  private boolean fromServer(Call call, Handle handle, Range wanted, Sink sink)
      throws ShareException {
    Slices bytes = Slices.blank(volume.store, wanted);
    List<Request<Integer>> sent = new ArrayList<>();
    try {
      long done = 0;
      for (boolean more = true; more && done < wanted.length(); ) {
        int first = sent.size();
        int maxRead = handle.connection().info().maxRead();
        for (long at = done; at < wanted.length(); at += maxRead) {
          ByteBuffer[] into = bytes.buffers(at, maxRead).toArray(ByteBuffer[]::new);
          Request<Integer> read = Requests.read(handle.id(), wanted.start() + at, into);
          sent.add(read);
          handle.connection().send(read);
        }
        int count = maxRead;
        for (Request<Integer> read : sent.subList(first, sent.size())) {
          int arrived = call.result(read.reply());
          if (count == maxRead) {
            count = arrived;
            done += count;
          }
        }
        more = count > 0 && wanted.start() + done < node.snapshot().size();
      }
      sink.accept(bytes.buffers(0, done));
      return true;
    } finally {
      Replies.when(bytes::close, sent.toArray(Request<?>[]::new));
    }
  }
}
