package leasefs.tools.control;

import java.io.Closeable;
import java.io.IOException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import leasefs.tools.options.FailureText;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Answers commands for one mount, each on a thread of its own. */
public final class ControlServer implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(ControlServer.class);

  /** An idle trace writes this often, to learn that its reader has gone. */
  private static final Duration HEARTBEAT = Duration.ofMillis(500);

  /** How long to wait for descriptors to come free after a failed accept. */
  private static final Duration ACCEPT_PAUSE = Duration.ofSeconds(1);

  private final ServerSocketChannel listener;
  private final Path socket;
  private final Object socketIdentity;
  private final Controlled mount;

  /** Shared by those who still have to answer an unmount, which closing waits for. */
  private final ReadWriteLock answering = new ReentrantReadWriteLock();

  private ControlServer(Path socket, Controlled mount) throws IOException {
    this.socket = socket;
    this.mount = mount;
    Files.deleteIfExists(socket);
    listener = ServerSocketChannel.open(StandardProtocolFamily.UNIX);
    listener.bind(UnixDomainSocketAddress.of(socket));
    socketIdentity = identity(socket);
  }

  public static ControlServer start(ActiveMount where, Controlled mount) throws IOException {
    ControlServer server = new ControlServer(SocketPaths.create(where), mount);
    spawn(server::acceptAll);
    return server;
  }

  private void acceptAll() {
    while (listener.isOpen()) {
      try {
        ControlChannel link = new ControlChannel(listener.accept());
        spawn(() -> serve(link));
      } catch (IOException e) {
        LOG.debug("cannot accept a command", e);
        LockSupport.parkNanos(ACCEPT_PAUSE.toNanos());
      }
    }
  }

  private void serve(ControlChannel link) {
    try (link) {
      link.send(ControlChannel.GREETING);
      switch (ControlChannel.Request.valueOf(link.read())) {
        case STATUS -> status(link);
        case SYNC -> answer(link, () -> mount.share().sync());
        case TRACE -> trace(link);
        case UNMOUNT -> unmount(link, false);
        case FORCE_UNMOUNT -> unmount(link, true);
      }
    } catch (IOException | InterruptedException | IllegalArgumentException e) {
      LOG.debug("a command left early", e);
    }
  }

  private void status(ControlChannel link) throws IOException {
    link.write("");
    link.out.writeLong(ProcessHandle.current().pid());
    link.write(mount.log());
    StatusCodec.write(link, mount.share().status());
    link.out.flush();
  }

  private void trace(ControlChannel link) throws IOException, InterruptedException {
    TraceFeed feed = new TraceFeed();
    mount.share().trace().add(feed);
    try {
      while (listener.isOpen()) {
        link.send("");
        for (String line : feed.take(HEARTBEAT)) {
          link.write(line);
        }
      }
    } finally {
      mount.share().trace().remove(feed);
    }
  }

  /** Keeps the link open afterwards, so that the command can see this process end. */
  private void unmount(ControlChannel link, boolean force) throws IOException {
    answering.readLock().lock();
    try {
      answer(link, () -> mount.unmount(force));
    } finally {
      answering.readLock().unlock();
    }
    link.in.readAllBytes();
  }

  private interface Action {
    void run() throws IOException;
  }

  private static void answer(ControlChannel link, Action action) throws IOException {
    String failure = "";
    try {
      action.run();
    } catch (IOException e) {
      failure = FailureText.of(e);
    }
    link.send(failure);
  }

  /** Leaves the socket alone if a new mount, which got our device number, has replaced it. */
  @Override
  public void close() throws IOException {
    answering.writeLock().lock();
    try (listener) {
      if (Files.exists(socket) && identity(socket).equals(socketIdentity)) {
        Files.deleteIfExists(socket);
      }
    } finally {
      answering.writeLock().unlock();
    }
  }

  private static Object identity(Path file) throws IOException {
    return Files.readAttributes(file, BasicFileAttributes.class).fileKey();
  }

  private static void spawn(Runnable work) {
    Thread thread = new Thread(work, "control");
    thread.setDaemon(true);
    thread.start();
  }
}
