package leasefs.model;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static leasefs.redirector.wire.HandleId.PREVIOUS;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import leasefs.fixtures.Unchecked;
import leasefs.redirector.ConnectOptions;
import leasefs.redirector.Dialect;
import leasefs.redirector.Protection;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareAddress;
import leasefs.redirector.ShareException;
import leasefs.redirector.Trace;
import leasefs.redirector.env.Env;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.Events;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.LeaseBreak;
import leasefs.redirector.wire.Opened;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import leasefs.redirector.wire.StatusException;

/** One connection that sends what it is told, and answers no break by itself. */
final class RawClient implements Events {
  /** Only stops a hang. */
  private static final Duration PATIENCE = Duration.ofSeconds(10);

  final Connection connection;
  private final BlockingQueue<LeaseBreak> breaks = new LinkedBlockingQueue<>();

  RawClient(Subject server, Dialect dialect, UUID guid, long previousSession) {
    ConnectOptions options =
        new ConnectOptions(
            new ShareAddress("127.0.0.1", server.port(), Subject.SHARE, ""),
            server.login(),
            Set.of(dialect),
            Protection.PLAIN,
            ConnectOptions.DEFAULT_TIMEOUT,
            false);
    connection =
        Unchecked.get(
            () -> Connection.open(Env.SYSTEM, options, guid, previousSession, this, new Trace()));
  }

  static <T> T result(Request<T> sent) {
    return Unchecked.get(() -> sent.reply().get(PATIENCE.toSeconds(), TimeUnit.SECONDS));
  }

  /** The status by the name that the model has for it. */
  @CanIgnoreReturnValue
  static String outcome(Request<?> sent) {
    Throwable failure =
        Unchecked.get(
            () ->
                sent.reply()
                    .handle((value, thrown) -> thrown)
                    .get(PATIENCE.toSeconds(), TimeUnit.SECONDS));
    if (failure == null) {
      return "SUCCESS";
    }
    return Arrays.stream(SmbStatus.values())
        .filter(known -> failure instanceof StatusException e && e.status() == known.code)
        .map(SmbStatus::name)
        .findFirst()
        .orElse(failure.toString());
  }

  static Request<Integer> writing(HandleId handle, long offset, String text) {
    return Requests.write(handle, offset, ByteBuffer.wrap(text.getBytes(UTF_8)));
  }

  <T> Request<T> start(Request<T> request) {
    connection.send(request);
    return request;
  }

  @CanIgnoreReturnValue
  <T> T ask(Request<T> request) {
    return result(start(request));
  }

  String status(Request<?> request) {
    return outcome(start(request));
  }

  /** Opens and closes, in one compound. */
  String status(Create create) {
    return chain(Requests.create(create), Requests.close(PREVIOUS)).get(0);
  }

  @CanIgnoreReturnValue
  List<String> chain(Request<?>... parts) {
    connection.send(parts);
    return Arrays.stream(parts).map(RawClient::outcome).toList();
  }

  @CanIgnoreReturnValue
  Opened open(Create create) {
    return ask(Requests.create(create));
  }

  HandleId handle(Create create) {
    return open(create).handle();
  }

  void close(HandleId handle) {
    ask(Requests.close(handle));
  }

  /** Opens, makes one request and closes. */
  @CanIgnoreReturnValue
  <T> T with(Create create, Request<T> request) {
    chain(Requests.create(create), request, Requests.close(PREVIOUS));
    return result(request);
  }

  String statusWith(Create create, Request<?> request) {
    return chain(Requests.create(create), request, Requests.close(PREVIOUS)).get(1);
  }

  void write(HandleId handle, long offset, String text) {
    ask(writing(handle, offset, text));
  }

  String read(HandleId handle, long offset, int length) {
    ByteBuffer into = ByteBuffer.allocate(length);
    return new String(into.array(), 0, ask(Requests.read(handle, offset, into)), UTF_8);
  }

  /** Whether the request is still unanswered once later ones have been answered. */
  boolean waits(Request<?> sent) {
    catchUp();
    return !sent.reply().isDone();
  }

  LeaseBreak nextBreak() {
    return requireNonNull(
        Unchecked.get(() -> breaks.poll(PATIENCE.toSeconds(), TimeUnit.SECONDS)), "no break came");
  }

  /** The breaks that the server has set off so far. */
  List<LeaseBreak> breaks() {
    catchUp();
    List<LeaseBreak> found = new ArrayList<>();
    breaks.drainTo(found);
    return found;
  }

  void acknowledge(LeaseBreak broken) {
    ask(Requests.ackLease(broken.key(), broken.to()));
  }

  @Override
  public void leaseBroken(LeaseBreak b) {
    breaks.add(b);
  }

  /** Kept as the break of a lease whose key is the handle. */
  @Override
  public void oplockBroken(HandleId handle, Rights to) {
    UUID key = new UUID(handle.persistent(), handle.volatileId());
    breaks.add(new LeaseBreak(key, Rights.NONE, to, 0, false));
  }

  @Override
  public void lost(ShareException cause) {}

  /** Samba takes in a message from its other processes between requests, so one echo is too few. */
  private void catchUp() {
    for (int i = 0; i < 3; i++) {
      ask(Requests.echo());
    }
  }
}
