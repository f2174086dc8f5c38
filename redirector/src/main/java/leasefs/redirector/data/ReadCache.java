package leasefs.redirector.data;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import leasefs.cache.FileData;
import leasefs.cache.Range;
import leasefs.cache.ReadAhead;
import leasefs.cache.Slices;
import leasefs.redirector.Attributes;
import leasefs.redirector.ShareException;
import leasefs.redirector.env.Env;
import leasefs.redirector.handle.Need;
import leasefs.redirector.handle.OpenRequest;
import leasefs.redirector.handle.ServerOpen;
import leasefs.redirector.names.RemoteNode;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Replies;
import leasefs.redirector.session.Telemetry;
import leasefs.redirector.state.Handle;
import leasefs.redirector.state.LocalOpens;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import org.jspecify.annotations.Nullable;

/** Serves a file's reads: from the cache under the read right, and else from the server. */
public final class ReadCache {
  /** A load can be withdrawn by a write, or evicted before it is used. */
  private static final int LOADS_PER_READ = 2;

  /** A file up to this size is read whole along with its open. */
  public static final int SMALL_FILE = 256 << 10;

  /** Of a larger one, this much is: the kernel's first read is no larger. */
  private static final int FIRST_READ = 128 << 10;

  /** Receives the bytes of a read, and may refuse them. */
  public interface CheckedSink {
    void accept(List<ByteBuffer> bytes) throws ShareException;
  }

  private final Env env;
  private final CacheMemory memory;
  private final Telemetry telemetry;
  private final RemoteNode node;
  private final ServerOpen server;
  private final LocalOpens opens;

  @GuardedBy("node")
  private final FileData data;

  private volatile long generation;

  public ReadCache(
      Env env,
      CacheMemory memory,
      Telemetry telemetry,
      RemoteNode node,
      ServerOpen server,
      LocalOpens opens,
      FileData data) {
    this.env = env;
    this.memory = memory;
    this.telemetry = telemetry;
    this.node = node;
    this.server = server;
    this.opens = opens;
    this.data = data;
  }

  /** See {@link Attributes#generation}. */
  public long generation() {
    return generation;
  }

  /** Starts caching a file that is this long on the server. */
  public void start(long size) {
    synchronized (node) {
      data.trust(size);
      generation = memory.nextGeneration();
    }
  }

  public void stop() {
    synchronized (node) {
      data.distrust();
      generation = 0;
      node.expire();
      node.notifyAll();
    }
  }

  /** Notes that the server has changed a range for us, and made the file this long. */
  public void changed(Range range, long size) {
    synchronized (node) {
      data.forget(range);
      data.resized(size);
    }
  }

  /** Lets go of what was read ahead in vain. */
  public void unpin() {
    synchronized (node) {
      data.unpinAhead();
    }
  }

  /** Sends the first read along with an open, if the data could be kept. */
  public void sendWithFirstRead(OpenRequest open) {
    synchronized (node) {
      long size = node.meta().size();
      Range range = new Range(0, size <= SMALL_FILE ? size : FIRST_READ);
      Connection connection = open.connection();
      Slices load =
          open.wanted().read() ? data.startLoad(range, connection.info().maxRead(), true) : null;
      if (load == null) {
        open.send();
      } else {
        open.send(loading(connection, HandleId.PREVIOUS, load));
      }
    }
  }

  /** The bytes of a range, loaded if need be, or null if the cache cannot give them. */
  public @Nullable Slices fromCache(Call call, Range wanted, ReadAhead pattern)
      throws ShareException {
    synchronized (node) {
      for (int loads = 0; server.rights().read(); loads++) {
        long size = node.meta().size();
        Range range = new Range(Math.min(wanted.start(), size), Math.min(wanted.end(), size));
        Slices hit = data.read(range);
        if (hit != null) {
          data.used(range, !pattern.isStream());
        } else if (loads < LOADS_PER_READ) {
          load(range, false);
        }
        if (loads == 0 && range.length() > 0) {
          readAhead(range, pattern);
        }
        if (hit != null) {
          (loads == 0 ? telemetry.readHits() : telemetry.readMisses()).increment();
          telemetry.requestsSaved().add(loads == 0 ? 1 : 0);
          return hit;
        }
        if (!data.isLoading(range) || loads > LOADS_PER_READ) {
          break;
        }
        while (data.isLoading(range)) {
          call.await(node);
        }
      }
      telemetry.readMisses().increment();
      return null;
    }
  }

  /** Reads past the cache. A short read ends the file only where we know of no more. */
  public boolean fromServer(Call call, Handle handle, Range wanted, CheckedSink receiver)
      throws ShareException {
    Slices bytes = Slices.blank(memory.store(), wanted);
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
          int arrived = call.result(read);
          if (count == maxRead) {
            count = arrived;
            done += count;
          }
        }
        more = count > 0 && wanted.start() + done < node.meta().size();
      }
      receiver.accept(bytes.buffers(0, done));
      return true;
    } finally {
      Replies.when(bytes::close, sent.toArray(Request<?>[]::new));
    }
  }

  @GuardedBy("node")
  private void readAhead(Range read, ReadAhead pattern) {
    Handle handle = server.ready(Need.READ);
    if (handle != null) {
      Range ahead =
          pattern.advance(read, memory.readWindow().bytes(), handle.connection().info().maxRead());
      long end = Math.min(ahead.end(), node.meta().size());
      if (ahead.start() < end) {
        pattern.requested(load(new Range(ahead.start(), end), true));
      }
    }
  }

  /** Asks for what is missing of a range, and returns how far it got. */
  @CanIgnoreReturnValue
  @GuardedBy("node")
  private long load(Range range, boolean optional) {
    long reached = range.start();
    for (Handle handle; reached < range.end() && (handle = server.ready(Need.READ)) != null; ) {
      Connection connection = handle.connection();
      Slices load =
          data.startLoad(new Range(reached, range.end()), connection.info().maxRead(), optional);
      if (load == null) {
        break;
      }
      reached = load.range().end();
      connection.send(loading(connection, handle.id(), load));
    }
    return reached;
  }

  /** The request that fills a load, and ends it. */
  private Request<Integer> loading(Connection connection, HandleId handle, Slices load) {
    long sentAt = env.nanoTime();
    Request<Integer> read =
        Requests.read(handle, load.range().start(), load.buffers().toArray(ByteBuffer[]::new));
    Replies.when(
        () -> {
          int count = Objects.requireNonNullElse(Replies.value(read), 0);
          memory
              .readWindow()
              .transferred(count, env.nanoTime() - sentAt, connection.info().roundTripNanos());
          synchronized (node) {
            data.finishLoad(load, count);
            if (opens.isEmpty() && !server.gate().isHeld()) {
              data.unpinAhead();
            }
            node.notifyAll();
          }
        },
        read);
    return read;
  }
}
