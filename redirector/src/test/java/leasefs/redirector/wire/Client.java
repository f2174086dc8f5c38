package leasefs.redirector.wire;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.Random;
import java.util.UUID;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import leasefs.fixtures.Samba;
import leasefs.redirector.ConnectOptions;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import leasefs.redirector.Trace;
import leasefs.redirector.env.Env;

/** A connection for tests: it records its events and waits for replies. */
final class Client implements Events, AutoCloseable {
  record OplockBreak(HandleId handle, Rights to) {}

  /** Only stops a hang. */
  private static final long LIMIT_SECONDS = 30;

  final Trace trace = new Trace();
  final BlockingQueue<Object> events = new LinkedBlockingQueue<>();
  final Connection connection;
  volatile Consumer<Object> onEvent = event -> {};

  Client(ConnectOptions options) throws ShareException {
    this(options, UUID.randomUUID(), 0);
  }

  Client(ConnectOptions options, UUID guid, long previousSession) throws ShareException {
    this(Env.SYSTEM, options, guid, previousSession);
  }

  Client(Env env, ConnectOptions options, UUID guid, long previousSession) throws ShareException {
    connection = Connection.open(env, options, guid, previousSession, this, trace);
  }

  static Options to(Samba samba) {
    return new Options(samba);
  }

  static <T> T await(Request<T> request) throws ShareException {
    try {
      return request.reply().get(LIMIT_SECONDS, TimeUnit.SECONDS);
    } catch (ExecutionException e) {
      throw (ShareException) e.getCause();
    } catch (InterruptedException | TimeoutException e) {
      throw new AssertionError("no reply to " + request.operation, e);
    }
  }

  static ShareException failure(Request<?> request) {
    try {
      throw new AssertionError("succeeded with " + await(request));
    } catch (ShareException e) {
      return e;
    }
  }

  static int status(Request<?> request) {
    return ((StatusException) failure(request)).status();
  }

  static byte[] noise(int size) {
    byte[] bytes = new byte[size];
    new Random(size).nextBytes(bytes);
    return bytes;
  }

  static Create anyFile(String path) {
    return Create.of(path, Create.Access.READ_WRITE).disposition(Create.Disposition.OPEN_IF);
  }

  ServerInfo info() {
    return connection.info();
  }

  @CanIgnoreReturnValue
  <T> Request<T> send(Request<T> request) {
    connection.send(request);
    return request;
  }

  @CanIgnoreReturnValue
  <T> T ask(Request<T> request) throws ShareException {
    return await(send(request));
  }

  @CanIgnoreReturnValue
  Opened open(Create create) throws ShareException {
    return ask(Requests.create(create));
  }

  HandleId file(String path) throws ShareException {
    return open(anyFile(path)).handle();
  }

  HandleId folder(String path) throws ShareException {
    return open(Create.of(path, Create.Access.READ).folder()).handle();
  }

  <T> T nextEvent(Class<T> kind) throws InterruptedException {
    Object event = events.poll(LIMIT_SECONDS, TimeUnit.SECONDS);
    assertThat(event).isInstanceOf(kind);
    return kind.cast(event);
  }

  @Override
  public void leaseBroken(LeaseBreak b) {
    note(b);
  }

  @Override
  public void oplockBroken(HandleId handle, Rights to) {
    note(new OplockBreak(handle, to));
  }

  @Override
  public void lost(ShareException cause) {
    note(cause);
  }

  @Override
  public void close() {
    connection.close();
  }

  private void note(Object event) {
    events.add(event);
    onEvent.accept(event);
  }
}
