package leasefs.tools.control;

import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.net.SocketException;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.SocketChannel;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import leasefs.tools.options.Environment;
import org.jspecify.annotations.Nullable;

/** Puts one request to a mount. */
public final class ControlClient implements Closeable {
  /** A mount greets and reports without asking the server, so only a stuck one takes this long. */
  private static final Duration PATIENCE = Duration.ofSeconds(10);

  /** No process serves the mount. */
  public static final class GoneException extends IOException {
    private static final long serialVersionUID = 1L;

    private GoneException(ActiveMount mount) {
      super("the process of " + mount.folder() + " is gone: unmount it, or mount again");
    }
  }

  /** The mount's process is there, but does not answer. */
  public static final class StuckException extends IOException {
    private static final long serialVersionUID = 1L;

    private StuckException(ActiveMount mount, IOException cause) {
      super(
          "the process of "
              + mount.folder()
              + " does not answer: leasefs umount --force gives up on it",
          cause);
    }
  }

  private interface Exchange<T> {
    T run() throws IOException;
  }

  private final ActiveMount mount;
  private final ControlChannel link;

  private ControlClient(ActiveMount mount, ControlChannel link) {
    this.mount = mount;
    this.link = link;
  }

  /** Whether this user may control the mount. */
  public static boolean mayControl(ActiveMount mount) throws IOException {
    int uid = Environment.current().uid();
    return uid == 0 || uid == mount.owner();
  }

  public static ControlClient connect(ActiveMount mount) throws IOException {
    if (!mayControl(mount)) {
      throw new IOException(mount.folder() + " was mounted by another user: ask them, or root");
    }
    for (Path socket : SocketPaths.existing(mount)) {
      try {
        return new ControlClient(
            mount, new ControlChannel(SocketChannel.open(UnixDomainSocketAddress.of(socket))));
      } catch (SocketException nobodyListens) {
        // It may be in the next place.
      }
    }
    throw new GoneException(mount);
  }

  public Report status() throws IOException {
    ask(ControlChannel.Request.STATUS);
    return promptly(
        () -> {
          checkAnswer();
          return new Report(
              mount.folder(), link.in.readLong(), link.read(), StatusCodec.read(link));
        });
  }

  /** Waits as long as the server takes. */
  public void sync() throws IOException {
    ask(ControlChannel.Request.SYNC);
    checkAnswer();
  }

  /** See {@link Controlled#unmount}. On success, returns once the mount's process has ended. */
  public void unmount(boolean force) throws IOException {
    ask(force ? ControlChannel.Request.FORCE_UNMOUNT : ControlChannel.Request.UNMOUNT);
    checkAnswer();
    link.in.readAllBytes();
  }

  /** Returns once the mount is tracing. Its lines come from {@link #nextLine}. */
  public void startTrace() throws IOException {
    ask(ControlChannel.Request.TRACE);
    checkAnswer();
  }

  /** A line of the trace; an empty one at each pause, and null once the mount has ended. */
  public @Nullable String nextLine() throws IOException {
    try {
      return link.read();
    } catch (EOFException ended) {
      return null;
    }
  }

  private void ask(ControlChannel.Request request) throws IOException {
    if (!promptly(link::read).equals(ControlChannel.GREETING)) {
      throw new IOException(
          "another version of leasefs serves " + mount.folder() + ": use umount, and mount again");
    }
    link.send(request.name());
  }

  private void checkAnswer() throws IOException {
    String failure;
    try {
      failure = link.read();
    } catch (EOFException | SocketException e) {
      throw new IOException("the process of " + mount.folder() + " ended without an answer", e);
    }
    if (!failure.isEmpty()) {
      throw new IOException(failure);
    }
  }

  private <T> T promptly(Exchange<T> exchange) throws IOException {
    Thread caller = Thread.currentThread();
    CompletableFuture<Void> deadline = new CompletableFuture<>();
    Future<?> alarm = deadline.thenRun(caller::interrupt);
    deadline.completeOnTimeout(null, PATIENCE.toMillis(), TimeUnit.MILLISECONDS);
    try {
      return exchange.run();
    } catch (ClosedChannelException | EOFException | SocketException e) {
      throw new StuckException(mount, e);
    } finally {
      alarm.cancel(false);
      deadline.cancel(false);
      Thread.interrupted();
    }
  }

  @Override
  public void close() throws IOException {
    link.close();
  }
}
