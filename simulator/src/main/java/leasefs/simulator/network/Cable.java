package leasefs.simulator.network;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Deque;
import java.util.concurrent.TimeUnit;
import leasefs.model.ModelServer;
import leasefs.model.ServerConnection;
import leasefs.redirector.env.Socket;
import leasefs.simulator.runtime.Scheduler;
import leasefs.simulator.runtime.WaitQueue;

/**
 * One TCP connection. Each direction keeps its order, and can stop carrying at any byte. The
 * client's end is the {@link Socket}.
 */
final class Cable implements Socket {
  private final Scheduler scheduler;
  private final Route route;
  private final ServerConnection server;
  private final WaitQueue readers;
  private final WaitQueue writers;
  private final Deque<ByteBuffer> arrived = new ArrayDeque<>();
  private final Direction up = new Direction();
  private final Direction down = new Direction();
  private long unread;
  private boolean ended;
  private boolean closed;
  private boolean woken;

  /** What is under way in one direction. */
  private final class Direction {
    private final Deque<Runnable> underWay = new ArrayDeque<>();
    private long lastArrival;
    private long heldUntil;
    private boolean severed;

    void carry(long delay, Runnable arrival) {
      long now = scheduler.now();
      lastArrival = Math.max(lastArrival, now + delay);
      underWay.add(arrival);
      scheduler.after(lastArrival - now, this::deliver);
    }

    /** A socket that does not linger never sends what a silent link has kept it from sending. */
    void dropHeld() {
      if (heldUntil > scheduler.now()) {
        int count = underWay.size();
        underWay.clear();
        underWay.addAll(Collections.nCopies(count, () -> {}));
      }
    }

    private void deliver() {
      long held = heldUntil - scheduler.now();
      if (held > 0) {
        scheduler.after(held, this::deliver);
      } else if (!severed) {
        underWay.remove().run();
      }
    }
  }

  Cable(Scheduler scheduler, Route route, ModelServer model) {
    this.scheduler = scheduler;
    this.route = route;
    readers = new WaitQueue(scheduler);
    writers = new WaitQueue(scheduler);
    server =
        model.accept(
            new ServerConnection.Peer() {
              @Override
              public void send(byte[] frame) {
                sendDown(frame);
              }

              @Override
              public void closed() {
                route.serverClosed(Cable.this);
                down.carry(route.downDelay(), Cable.this::endAtClient);
              }
            });
  }

  int id() {
    return server.id();
  }

  boolean isSevered() {
    return up.severed;
  }

  boolean isClosed() {
    return closed;
  }

  /** Loses all that is under way, and all that follows. */
  void sever() {
    up.severed = true;
    down.severed = true;
  }

  void holdUntil(long time) {
    up.heldUntil = Math.max(up.heldUntil, time);
    down.heldUntil = up.heldUntil;
  }

  void endAtClient() {
    ended = true;
    readers.wakeAll();
    writers.wakeAll();
  }

  void endAtServer() {
    server.disconnect();
  }

  @Override
  public long read(ByteBuffer[] into) throws IOException {
    checkOpen();
    long count = 0;
    for (ByteBuffer target : into) {
      while (target.hasRemaining() && !arrived.isEmpty()) {
        ByteBuffer piece = arrived.element();
        int step = Math.min(target.remaining(), piece.remaining());
        target.put(piece.slice(piece.position(), step));
        count += step;
        if (!piece.position(piece.position() + step).hasRemaining()) {
          arrived.remove();
        }
      }
    }
    return count == 0 && ended && arrived.isEmpty() ? -1 : count;
  }

  @Override
  public long write(ByteBuffer[] data) throws IOException {
    checkOpen();
    if (ended) {
      throw new IOException("Broken pipe");
    }
    long offered = 0;
    for (ByteBuffer part : data) {
      offered += part.remaining();
    }
    byte[] bytes = new byte[(int) Math.min(offered, route.sendBuffer - unread)];
    int at = 0;
    for (ByteBuffer part : data) {
      int step = Math.min(part.remaining(), bytes.length - at);
      part.get(bytes, at, step);
      at += step;
    }
    if (at > 0) {
      unread += at;
      up.carry(route.upDelay(), () -> arriveAtServer(bytes));
    }
    return at;
  }

  @Override
  public void awaitReadable(long millis) throws IOException {
    checkOpen();
    if (arrived.isEmpty() && !ended && !woken) {
      readers.await(TimeUnit.MILLISECONDS.toNanos(Math.max(1, millis)));
    }
    woken = false;
  }

  @Override
  public void awaitWritable(long millis) throws IOException {
    checkOpen();
    if (unread >= route.sendBuffer && !ended) {
      writers.await(TimeUnit.MILLISECONDS.toNanos(Math.max(1, millis)));
    }
  }

  @Override
  public void wakeReader() {
    woken = true;
    readers.wakeAll();
  }

  @Override
  public void close() {
    if (!closed) {
      closed = true;
      endAtClient();
      up.dropHeld();
      up.carry(route.upDelay(), this::endAtServer);
      route.clientClosed(this);
    }
  }

  private void arriveAtServer(byte[] bytes) {
    route.passed(FaultMoment.BEFORE_REQUEST);
    if (!isSevered()) {
      unread -= bytes.length;
      writers.wakeAll();
      server.receive(bytes);
      route.passed(FaultMoment.AFTER_REQUEST);
    }
  }

  private void sendDown(byte[] frame) {
    int half = route.fragments ? frame.length / 2 : 0;
    if (half > 0) {
      down.carry(route.downDelay(), () -> arriveAtClient(ByteBuffer.wrap(frame, 0, half)));
    }
    ByteBuffer rest = ByteBuffer.wrap(frame, half, frame.length - half);
    down.carry(route.downDelay(), () -> arriveAtClient(rest));
  }

  private void arriveAtClient(ByteBuffer piece) {
    arrived.add(piece);
    readers.wakeAll();
    route.passed(FaultMoment.AFTER_REPLY);
  }

  private void checkOpen() throws ClosedChannelException {
    scheduler.point();
    if (closed) {
      throw new ClosedChannelException();
    }
  }
}
