package leasefs.model;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.Random;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/** Hosts a {@link ModelServer} on real time, at a free port of 127.0.0.1. Thread-safe. */
public final class ModelListener implements AutoCloseable {
  private static final int READ_SIZE = 64 * 1024;

  private final ServerSocket listener;
  private final ScheduledExecutorService timers =
      Executors.newSingleThreadScheduledExecutor(ModelListener::daemon);

  /** Also the lock that each call to it holds. */
  private final ModelServer server;

  public ModelListener(ServerProfile profile) throws IOException {
    listener = new ServerSocket(0, 0, InetAddress.getByAddress(new byte[] {127, 0, 0, 1}));
    server = new ModelServer(profile, new RealHost(), event -> {});
    daemon(this::acceptAll).start();
  }

  public int port() {
    return listener.getLocalPort();
  }

  /** Lets the caller use the server while no request does. */
  public void use(Consumer<ModelServer> action) {
    synchronized (server) {
      action.accept(server);
    }
  }

  @Override
  public void close() throws IOException {
    listener.close();
    use(stopped -> stopped.crash(/* losesUnflushed= */ false));
    timers.shutdownNow();
  }

  private void acceptAll() {
    try {
      while (true) {
        Socket socket = listener.accept();
        socket.setTcpNoDelay(true);
        SocketPeer peer = new SocketPeer(socket);
        use(
            accepting -> {
              ServerConnection connection = accepting.accept(peer);
              daemon(() -> carry(peer, connection)).start();
            });
      }
    } catch (IOException e) {
      if (!listener.isClosed()) {
        throw new UncheckedIOException(e);
      }
    }
  }

  private void carry(SocketPeer peer, ServerConnection connection) {
    byte[] buffer = new byte[READ_SIZE];
    for (int count = peer.read(buffer); count >= 0; count = peer.read(buffer)) {
      byte[] bytes = Arrays.copyOf(buffer, count);
      use(unused -> connection.receive(bytes));
    }
    use(unused -> connection.disconnect());
    peer.closed();
  }

  private static Thread daemon(Runnable task) {
    Thread thread = new Thread(task, "model-server");
    thread.setDaemon(true);
    return thread;
  }

  /** Nothing is queued, so a client that stops reading holds up the whole server. */
  private record SocketPeer(Socket socket) implements ServerConnection.Peer {
    /** Negative once the connection has ended, in whatever way. */
    int read(byte[] buffer) {
      try {
        return socket.getInputStream().read(buffer);
      } catch (IOException e) {
        return -1;
      }
    }

    @Override
    public void send(byte[] frame) {
      try {
        socket.getOutputStream().write(frame);
      } catch (IOException e) {
        closed();
      }
    }

    @Override
    public void closed() {
      try {
        socket.close();
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }

  private final class RealHost implements ServerHost {
    private final Random random = new Random();

    @Override
    public long nowNanos() {
      return Duration.between(Instant.EPOCH, Instant.now()).toNanos();
    }

    @Override
    public void schedule(long delayNanos, Runnable task) {
      var unused = timers.schedule(() -> use(same -> task.run()), delayNanos, TimeUnit.NANOSECONDS);
    }

    @Override
    public long randomLong() {
      return random.nextLong();
    }
  }
}
