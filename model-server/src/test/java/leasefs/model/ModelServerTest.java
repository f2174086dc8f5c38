package leasefs.model;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What only a host can see or do: time, steps, crashes, a full disk and malformed frames. */
class ModelServerTest {
  private static final int RWH = CachingGrant.ALL;
  private static final int RH = CachingGrant.READ | CachingGrant.HANDLE;

  private final SteppedHost host = new SteppedHost();
  private final List<ServerEvent> events = new ArrayList<>();
  private final ModelServer server =
      new ModelServer(ServerProfile.SPECIFICATION, host, events::add);
  private final FrameClient a = new FrameClient(server, 1);
  private final FrameClient b = new FrameClient(server, 2);

  @Test
  void theSameCallsGiveTheSameBytesHoweverTheyAreCut() {
    ModelServer second = new ModelServer(ServerProfile.SPECIFICATION, new SteppedHost(), e -> {});
    FrameClient a2 = new FrameClient(second, 1);
    FrameClient b2 = new FrameClient(second, 2);
    a.request(a.create(RWH), FrameClient.write(0, "x"));
    b.request(b.create(RWH));
    for (byte one : a2.frame(a2.create(RWH), FrameClient.write(0, "x"))) {
      a2.connection.receive(new byte[] {one});
    }
    b2.request(b2.create(RWH));
    assertThat(a2.received.toBytes()).isEqualTo(a.received.toBytes());
    assertThat(b2.received.toBytes()).isEqualTo(b.received.toBytes());
  }

  @Test
  void theObserverHearsWhoDidWhatToWhichFile() {
    a.request(a.create(RWH), FrameClient.write(1, "x"), FrameClient.flush(), FrameClient.close());
    long serial = server.disk().stat("f").orElseThrow().serial();
    List<ServerEvent> heard =
        events.stream().filter(event -> !(event instanceof ServerEvent.Served)).toList();
    long handle = ((ServerEvent.HandleOpened) heard.get(1)).handle();
    assertThat(heard)
        .containsExactly(
            new ServerEvent.FileCreated(1, serial, "f", false),
            new ServerEvent.HandleOpened(1, serial, handle, "f", "RWH", true, true),
            new ServerEvent.DataWritten(1, serial, 1, ByteBuffer.wrap(new byte[] {'x'})),
            new ServerEvent.DataFlushed(1, serial),
            new ServerEvent.HandleClosed(1, serial, handle));
  }

  @Test
  void anUnansweredBreakEndsAfter35SecondsAndItsAcknowledgementIsRefused() {
    a.request(a.create(RWH));
    b.request(b.create(RWH));
    host.advance(Duration.ofSeconds(34));
    assertThat(caching()).containsExactly("RWH");
    host.advance(Duration.ofSeconds(1));
    assertThat(caching()).containsExactly("", "RH");
    assertThat(events).hasAtLeastOneElementOfType(ServerEvent.BreakTimedOut.class);
    a.request(a.acknowledge(RH));
    assertThat(lastStatus()).isEqualTo(SmbStatus.UNSUCCESSFUL.code);
  }

  @Test
  void anAnsweredBreakDoesNotTimeOut() {
    a.request(a.create(RWH));
    b.request(b.create(RWH));
    a.request(a.acknowledge(RH));
    host.advance(Duration.ofMinutes(1));
    assertThat(caching()).containsExactly("RH", "RH");
  }

  @Test
  void aDisconnectedOpenWaitsForAMinute() {
    a.request(a.create(RWH));
    a.connection.disconnect();
    host.advance(Duration.ofSeconds(59));
    assertThat(server.opens()).singleElement().matches(ModelServer.HeldOpen::disconnected);
    host.advance(Duration.ofSeconds(1));
    assertThat(server.opens()).isEmpty();
  }

  @Test
  void anotherClientCanFallBetweenThePartsOfACompoundButNoLaterFrame() {
    host.holdsParts = true;
    a.request(a.create(0), FrameClient.close());
    a.request(a.create(0));
    b.request(b.create(0));
    assertThat(holders()).containsExactly(1, 2);
    host.heldParts.remove().run();
    assertThat(holders()).containsExactly(2, 1);
  }

  @Test
  void aCrashBetweenThePartsOfACompoundLeavesTheRestUndone() {
    host.holdsParts = true;
    a.request(a.create(RWH), FrameClient.write(0, "x"));
    server.crash(false);
    host.heldParts.remove().run();
    assertThat(content()).isEmpty();
    assertThat(server.opens()).isEmpty();
    assertThat(List.of(a.dropped, b.dropped)).containsOnly(true);
  }

  @ParameterizedTest
  @CsvSource({"false, newer", "true, old"})
  void onlyACrashOfTheMachineLosesWhatWasNotFlushed(boolean losesUnflushed, String left) {
    a.request(
        a.create(0),
        FrameClient.write(0, "old"),
        FrameClient.flush(),
        FrameClient.write(0, "newer"));
    server.crash(losesUnflushed);
    assertThat(content()).isEqualTo(left);
  }

  @Test
  void laterFramesOvertakeASlowWriteUpToAClose() {
    host.holdsWrites = true;
    a.request(a.create(0));
    long handle = server.opens().get(0).handle();
    a.request(FrameClient.write(handle, 0, "x"));
    a.request(a.create(0));
    a.request(FrameClient.close(handle));
    assertThat(List.of(content(), holders())).containsExactly("", List.of(1, 1));
    host.heldParts.remove().run();
    assertThat(List.of(content(), holders())).containsExactly("x", List.of(1));
  }

  @Test
  void anOutsiderWaitsForBreaksAndHeedsShareModes() {
    List<Optional<Runnable>> outcomes = new ArrayList<>();
    a.request(a.create(RWH));
    server.openAsOutsider("f", true, true, outcomes::add);
    assertThat(outcomes).isEmpty();
    a.request(a.acknowledge(CachingGrant.READ));
    assertThat(holders()).containsExactly(1, ServerEvent.LOCAL);
    server.openAsOutsider("f", false, false, outcomes::add);
    assertThat(outcomes.stream().map(Optional::isPresent)).containsExactly(true, false);
    outcomes.get(0).orElseThrow().run();
    assertThat(holders()).containsExactly(1);
  }

  @Test
  void aNameThatWasJustRenamedOverIsSometimesMissedButOnlyOnce() {
    ModelServer missing =
        new ModelServer(ServerProfile.SAMBA.with(ServerSwitch.MISSES_RENAMED_NAME), host, e -> {});
    FrameClient client = new FrameClient(missing, 1);
    missing.disk().write("g", 0, new byte[1]);
    Set<List<Boolean>> seen = new HashSet<>();
    for (int i = 0; i < 20; i++) {
      client.request(client.create(0), FrameClient.renameOver('g'), FrameClient.close());
      List<Boolean> found = new ArrayList<>();
      missing.openAsOutsider("g", false, true, open -> found.add(open.isPresent()));
      missing.openAsOutsider("g", false, true, open -> found.add(open.isPresent()));
      seen.add(found);
    }
    assertThat(seen).containsOnly(List.of(true, true), List.of(false, true));
  }

  @Test
  void aFailedFlushKeepsNothing() {
    server.disk().failNextFlush();
    a.request(a.create(0), FrameClient.write(0, "x"), FrameClient.flush());
    assertThat(lastStatus()).isEqualTo(SmbStatus.DISK_FULL.code);
    server.crash(true);
    assertThat(content()).isEmpty();
  }

  @Test
  void aFullDiskRefusesOnlyGrowth() {
    server.disk().setCapacity(3);
    a.request(a.create(0), FrameClient.write(0, "abc"), FrameClient.write(2, "xx"));
    assertThat(lastStatus()).isEqualTo(SmbStatus.DISK_FULL.code);
    a.request(a.create(0), FrameClient.write(0, "A"));
    server.disk().setCapacity(4);
    a.request(a.create(0), FrameClient.write(3, "d"));
    assertThat(content()).isEqualTo("Abcd");
  }

  @Test
  void anIdIsUsedAgainButNoSerialNumber() {
    ServerDisk disk = new ModelServer(ServerProfile.SAMBA, host, event -> {}).disk();
    disk.write("f", 0, new byte[1]);
    ServerDisk.DiskStat first = disk.walk().get(0);
    disk.delete("f");
    disk.write("g", 0, new byte[1]);
    assertThat(disk.walk().get(0).fileId()).isEqualTo(first.fileId());
    assertThat(disk.read(first.serial())).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(longs = {-1, 1000})
  void aMessageIdOutsideTheCreditsEndsTheConnection(long shift) {
    a.nextMessageId += shift;
    a.request(a.create(0));
    assertThat(a.dropped).isTrue();
    assertThat(events).last().isInstanceOf(ServerEvent.ProtocolViolated.class);
  }

  @Test
  void aDamagedFrameIsAnsweredOrEndsItsConnection() {
    server.disk().setCapacity(1 << 16);
    Random random = new Random(1);
    for (int i = 0; i < 3000; i++) {
      FrameClient client = new FrameClient(server, 3);
      byte[] frame = client.frame(client.create(0), FrameClient.write(0, "x"), FrameClient.close());
      frame[random.nextInt(Integer.BYTES, frame.length)] = (byte) random.nextInt();
      int before = client.received.size();
      client.connection.receive(frame);
      assertThat(client.dropped || client.received.size() > before).isTrue();
      server.crash(false);
    }
  }

  private String content() {
    return new String(server.disk().read("f"), UTF_8);
  }

  private List<String> caching() {
    return server.opens().stream().map(ModelServer.HeldOpen::caching).toList();
  }

  private List<Integer> holders() {
    return server.opens().stream().map(ModelServer.HeldOpen::connection).toList();
  }

  private int lastStatus() {
    return ((ServerEvent.Served) events.get(events.size() - 1)).status();
  }
}
