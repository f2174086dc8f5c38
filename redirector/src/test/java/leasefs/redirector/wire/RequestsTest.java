package leasefs.redirector.wire;

import static leasefs.redirector.wire.HandleId.PREVIOUS;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CopyOnWriteArrayList;
import leasefs.fixtures.Samba;
import leasefs.redirector.Errno;
import leasefs.redirector.Rights;
import leasefs.redirector.Space;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class RequestsTest {
  private static Samba samba;
  private Client client;

  @BeforeAll
  static void start() {
    samba = Samba.builder().extraShare("dfs", "msdfs root = yes").start();
  }

  @AfterAll
  static void stop() {
    samba.close();
  }

  @BeforeEach
  void connect() throws Exception {
    client = Client.to(samba).open();
  }

  @AfterEach
  void disconnect() {
    client.close();
  }

  private static Path onServer(String path) {
    return samba.folder().resolve(path);
  }

  private Errno errno(Create create) {
    return Client.failure(client.send(Requests.create(create))).errno();
  }

  @Test
  void describesAFileAlikeInEveryAnswer() throws Exception {
    Opened opened = client.open(Client.anyFile("Described"));
    HandleId handle = opened.handle();
    client.ask(Requests.setSize(handle, 5_000_000_000L));
    client.ask(Requests.setBasic(handle, null, 2_000_000_100L, 1_234_567_890_123_456_700L, 1));
    client.ask(Requests.link(handle, "second name"));
    FileInfo info = client.ask(Requests.info(handle));
    assertThat(opened.created()).isTrue();
    assertThat(info.fileId()).isEqualTo(opened.info().fileId()).isNotZero();
    assertThat(info.links()).isEqualTo(2);
    assertThat(info.accessed()).isEqualTo(2_000_000_100L);

    FileInfo closed = client.ask(Requests.close(handle));
    HandleId root = client.folder("");
    List<DirEntry> found = client.ask(Requests.list(root, "dESCRIBED", 0));
    assertThat(found).extracting(DirEntry::name).containsExactly("Described");
    assertThat(found.get(0).info().fileId()).isEqualTo(info.fileId());
    for (FileInfo each : List.of(info, closed, found.get(0).info())) {
      assertThat(each.size()).isEqualTo(5_000_000_000L);
      assertThat(each.modified()).isEqualTo(1_234_567_890_123_456_700L);
      assertThat(each.readOnly() && each.isTold() && !each.folder()).isTrue();
    }
    assertThat(client.ask(Requests.list(root, "Descr*", 0))).isEmpty();
    assertThat(client.ask(Requests.list(root, "second name", 0))).hasSize(1);
  }

  @Test
  void listsInBatchesAndBringsReservedNamesBack() throws Exception {
    Create folder = Create.of("odd", Create.Access.READ).folder();
    HandleId handle = client.open(folder.disposition(Create.Disposition.CREATE)).handle();
    List<String> names =
        List.of("a:b", "\"*<>?\\|", "dot.", "space ", "\t\n", "...", "x".repeat(255));
    for (String name : names) {
      client.file("odd/" + name);
    }
    List<DirEntry> all = new ArrayList<>();
    int batches = 0;
    while (all.addAll(client.ask(Requests.list(handle, null, 0)))) {
      batches++;
    }
    assertThat(batches).isGreaterThan(1);
    assertThat(all.stream().filter(entry -> !entry.isDot()).map(DirEntry::name))
        .containsExactlyInAnyOrderElementsOf(names);
  }

  @Test
  void givesEachRefusalItsErrno() throws Exception {
    Files.createDirectories(onServer("full/inside"));
    client.open(Client.anyFile("held").sharing(Create.Sharing.NONE));
    assertThat(Client.failure(client.send(Requests.create(Client.anyFile("held")))))
        .hasMessage("open /held: STATUS_SHARING_VIOLATION");
    assertThat(errno(Client.anyFile("held"))).isEqualTo(Errno.EBUSY);
    assertThat(errno(Create.of("missing", Create.Access.READ))).isEqualTo(Errno.ENOENT);
    assertThat(errno(Client.anyFile("full").file())).isEqualTo(Errno.EISDIR);
    assertThat(errno(Create.of("held", Create.Access.ATTRIBUTES).folder()))
        .isEqualTo(Errno.ENOTDIR);
    assertThat(errno(Client.anyFile("held").disposition(Create.Disposition.CREATE)))
        .isEqualTo(Errno.EEXIST);
    assertThat(errno(Client.anyFile("x".repeat(256)))).isEqualTo(Errno.ENAMETOOLONG);
    assertThat(errno(Client.anyFile("full/../held"))).isEqualTo(Errno.EINVAL);
    HandleId full = client.open(Create.of("full", Create.Access.DELETE)).handle();
    assertThat(Client.failure(client.send(Requests.setDeletePending(full, true))).errno())
        .isEqualTo(Errno.ENOTEMPTY);
  }

  @Test
  void failsAWholeChainUnsentWhenOnePartIsInvalid() {
    long before = client.connection.requests();
    Request<Opened> create = Requests.create(Client.anyFile("never"));
    client.connection.send(create, Requests.rename(PREVIOUS, "\ud800", true));
    assertThat(Client.failure(create).errno()).isEqualTo(Errno.EILSEQ);
    assertThat(Client.failure(client.send(Requests.flush(PREVIOUS))).errno())
        .isEqualTo(Errno.EINVAL);
    ByteBuffer tooMuch = ByteBuffer.allocate(client.info().maxRead() + 1);
    assertThat(Client.failure(client.send(Requests.read(new HandleId(1, 1), 0, tooMuch))).errno())
        .isEqualTo(Errno.EINVAL);
    assertThat(client.connection.requests()).isEqualTo(before);
  }

  @Test
  void renamesAndDeletesInCompounds() throws Exception {
    Files.writeString(onServer("from"), "new");
    Files.writeString(onServer("to"), "old");
    for (boolean replace : List.of(false, true)) {
      Request<FileInfo> close = Requests.close(PREVIOUS);
      Request<Opened> open = Requests.create(Create.of("from", Create.Access.DELETE));
      client.connection.send(open, Requests.rename(PREVIOUS, "to", replace), close);
      Client.await(close);
      assertThat(onServer("to")).hasContent(replace ? "new" : "old");
    }
    Request<FileInfo> close = Requests.close(PREVIOUS);
    client.connection.send(
        Requests.create(Create.of("to", Create.Access.ATTRIBUTES).deleteOnClose()), close);
    Client.await(close);
    assertThat(onServer("to")).doesNotExist();
    assertThat(samba.handles()).isEmpty();
  }

  @Test
  void aCloseThatFailsOnItsOwnKeepsItsStatusInACompound() throws Exception {
    Files.createDirectory(onServer("doomed"));
    HandleId handle = client.open(Create.of("doomed", Create.Access.DELETE)).handle();
    client.ask(Requests.setDeletePending(handle, true));
    Files.createFile(onServer("doomed/late"));
    Request<FileInfo> close = Requests.close(PREVIOUS);
    client.connection.send(Requests.info(handle), close);
    assertThat(Client.status(close)).isEqualTo(NtStatus.DIRECTORY_NOT_EMPTY);
  }

  @Test
  void actsOnTheFileThatEachPartOfAChainNames() throws Exception {
    Request<Boolean> last = Requests.setSize(client.file("two"), 2);
    client.connection.send(Requests.setSize(client.file("one"), 1), last);
    Client.await(last);
    assertThat(onServer("one")).hasSize(1);
    assertThat(onServer("two")).hasSize(2);
  }

  @Test
  void copiesAndZeroesOnTheServer() throws Exception {
    byte[] bytes = Client.noise(3_000_000);
    Files.write(onServer("source"), bytes);
    byte[] key = client.ask(Requests.resumeKey(client.file("source")));
    HandleId copy = client.file("copy");
    assertThat(client.ask(Requests.copy(copy, key, 0, 0, bytes.length))).isEqualTo(bytes.length);
    client.ask(Requests.setSparse(copy));
    client.ask(Requests.zero(copy, 10, 20));
    Arrays.fill(bytes, 10, 20, (byte) 0);
    assertThat(Files.readAllBytes(onServer("copy"))).isEqualTo(bytes);
    assertThat(client.ask(Requests.read(copy, bytes.length, ByteBuffer.allocate(9)))).isZero();
    Space space = client.ask(Requests.space(copy));
    assertThat(space.total() * space.unit())
        .isEqualTo(Files.getFileStore(samba.folder()).getTotalSpace());
  }

  @Test
  void keepsExtendedAttributes() throws Exception {
    HandleId handle = client.file("tagged");
    assertThat(client.ask(Requests.attributes(handle))).isEmpty();
    client.ask(Requests.setAttribute(handle, "one", new byte[] {1}));
    client.ask(Requests.setAttribute(handle, "Two", new byte[] {2, 0}));
    assertThat(client.ask(Requests.attributes(handle)))
        .hasSize(2)
        .containsEntry("Two", new byte[] {2, 0});
    client.ask(Requests.setAttribute(handle, "Two", new byte[0]));
    assertThat(client.ask(Requests.attributes(handle))).containsOnlyKeys("one");
  }

  @Test
  void waitsForALockUntilItIsReleased() throws Exception {
    HandleId first = client.file("locked");
    HandleId second = client.file("locked");
    List<LockRange> range = List.of(new LockRange(10, Long.MAX_VALUE, true));
    client.ask(Requests.lock(first, range, false));
    client.ask(Requests.lock(second, List.of(new LockRange(0, 10, false)), false));
    assertThat(Client.failure(client.send(Requests.lock(second, range, false))).errno())
        .isEqualTo(Errno.EAGAIN);
    Request<Boolean> waiting = client.send(Requests.lock(second, range, true));
    client.ask(Requests.echo());
    assertThat(waiting.reply()).isNotDone();
    client.ask(Requests.unlock(first, range));
    assertThat(Client.await(waiting)).isTrue();
    assertThat(Client.status(client.send(Requests.unlock(first, range))))
        .isEqualTo(NtStatus.RANGE_NOT_LOCKED);
  }

  @Test
  void reportsChangesBelowAFolder() throws Exception {
    Files.createDirectories(onServer("watched/below"));
    Request<List<Change>> watch = client.send(Requests.watch(client.folder("watched"), true));
    client.file("watched/below/a?");
    assertThat(Client.await(watch)).startsWith(new Change(Change.Action.ADDED, "below/a?"));
  }

  @Test
  void statOpensBreakNoLease() throws Exception {
    client.open(Client.anyFile("quiet").lease(UUID.randomUUID(), Rights.RWH, 0));
    client.open(Create.of("quiet", Create.Access.ATTRIBUTES));
    client.open(Create.of("quiet", Create.Access.SET_ATTRIBUTES));
    assertThat(client.events).isEmpty();
  }

  @Test
  void tracesWithPaths() throws Exception {
    List<String> lines = new CopyOnWriteArrayList<>();
    client.trace.add((source, line) -> lines.add(source + " " + line));
    Opened opened = client.open(Client.anyFile("told").lease(UUID.randomUUID(), Rights.RH, 0));
    client.ask(Requests.write(opened.handle(), 7, ByteBuffer.allocate(3)));
    lines.remove("RECEIVED write /told: waits"); // Samba says so if the write takes it 0.5 ms.
    assertThat(lines)
        .containsExactly(
            "SENT open /told for read_write, open_if, asks lease RH",
            "RECEIVED open /told: created, lease RH",
            "SENT write /told 3 at 7",
            "RECEIVED write /told: 3 bytes");
  }

  @Test
  void namesTheTargetOfADfsLink() throws Exception {
    Files.createSymbolicLink(samba.folder("dfs").resolve("link"), Path.of("msdfs:elsewhere\\data"));
    try (Client dfs = Client.to(samba).share("dfs").open()) {
      HandleId plain = dfs.open(Client.anyFile("plain").deleteOnClose()).handle();
      dfs.ask(Requests.rename(plain, "renamed", false));
      assertThat(samba.folder("dfs").resolve("renamed")).exists();
      assertThat(dfs.ask(Requests.list(dfs.folder(""), null, 65536)))
          .filteredOn(entry -> entry.info().dfsLink())
          .extracting(DirEntry::name)
          .containsExactly("link");
      for (String path : List.of("link", "link/below")) {
        Request<?> open = dfs.send(Requests.create(Create.of(path, Create.Access.ATTRIBUTES)));
        assertThat(Client.failure(open).errno()).isEqualTo(Errno.EREMOTE);
        assertThat(dfs.connection.referral(path)).isEqualTo("//elsewhere/data");
      }
    }
  }

  @Test
  void holdsAFolderLeaseAcrossItsOwnCreates() throws Exception {
    try (Samba recent = Samba.builder().directoryLeases().start();
        Client holder = Client.to(recent).open()) {
      UUID key = UUID.randomUUID();
      Create root = Create.of("", Create.Access.READ).folder().lease(key, Rights.RH, 0);
      assertThat(holder.open(root).rights()).isEqualTo(Rights.RH);
      holder.open(Client.anyFile("own").lease(UUID.randomUUID(), Rights.RWH, 0).parentLease(key));
      holder.ask(Requests.echo());
      assertThat(holder.events).isEmpty();
      holder.file("foreign");
      assertThat(holder.nextEvent(LeaseBreak.class).key()).isEqualTo(key);
    }
  }
}
