package leasefs.model;

import static leasefs.redirector.wire.HandleId.PREVIOUS;

import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import leasefs.redirector.Dialect;
import leasefs.redirector.Rights;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.Create.Access;
import leasefs.redirector.wire.Create.Disposition;
import leasefs.redirector.wire.FileInfo;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.LockRange;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import org.junit.jupiter.api.AfterEach;

/** Two clients and a fresh folder on some server. Names in the tests are within that folder. */
abstract class Scene {
  static final UUID KEY = new UUID(1, 1);
  static final UUID OTHER_KEY = new UUID(2, 2);

  /** A time long past, in 2001. */
  static final long PAST = 1_000_000_000_000_000_000L;

  private final String folder = UUID.randomUUID().toString();
  private final List<RawClient> clients = new ArrayList<>();

  Subject server;
  RawClient a;
  RawClient b;

  /** Starts with the file {@code f}, which holds {@code content}. */
  void begin(Subject subject) {
    server = subject;
    a = connect(Dialect.SMB_3_1_1);
    b = connect(Dialect.SMB_3_1_1);
    makeFolder("");
    make("f");
  }

  @AfterEach
  void endConnections() {
    clients.forEach(client -> client.connection.close());
  }

  RawClient connect(Dialect dialect) {
    return connect(dialect, UUID.randomUUID(), 0);
  }

  RawClient connect(Dialect dialect, UUID guid, long previousSession) {
    RawClient client = new RawClient(server, dialect, guid, previousSession);
    clients.add(client);
    return client;
  }

  /** The same client on a new connection, which ends its old session. */
  RawClient reconnect(RawClient old) {
    Connection lost = old.connection;
    return connect(lost.info().dialect(), lost.clientGuid(), lost.info().sessionId());
  }

  String path(String name) {
    return name.isEmpty() ? folder : folder + "/" + name;
  }

  Create of(String name, Access access) {
    return Create.of(path(name), access);
  }

  Create writer(String name) {
    return of(name, Access.READ_WRITE);
  }

  Create leased(String name, Rights rights) {
    return writer(name).lease(KEY, rights, 0);
  }

  void make(String name) {
    b.with(writer(name).disposition(Disposition.CREATE), RawClient.writing(PREVIOUS, 0, "content"));
  }

  void makeFolder(String name) {
    b.close(b.handle(of(name, Access.READ).folder().disposition(Disposition.CREATE)));
  }

  FileInfo stat(String name) {
    return b.with(of(name, Access.ATTRIBUTES), Requests.info(PREVIOUS));
  }

  /** What {@code b} is told when it looks for the name. */
  String lookUp(String name) {
    return b.status(of(name, Access.ATTRIBUTES));
  }

  String rename(RawClient client, String from, String to, boolean replace) {
    return client.statusWith(of(from, Access.DELETE), Requests.rename(PREVIOUS, path(to), replace));
  }

  String delete(RawClient client, String name) {
    return client.statusWith(of(name, Access.DELETE), Requests.setDeletePending(PREVIOUS, true));
  }

  static Request<Boolean> settingTime(HandleId handle, long modified) {
    return Requests.setBasic(handle, null, null, modified, null);
  }

  static Request<Boolean> locking(HandleId handle, long start, long end, boolean exclusive) {
    return Requests.lock(handle, List.of(new LockRange(start, end, exclusive)), false);
  }

  static Rights rights(String letters) {
    return new Rights(letters.contains("R"), letters.contains("W"), letters.contains("H"));
  }
}
