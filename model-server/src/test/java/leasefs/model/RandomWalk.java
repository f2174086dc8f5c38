package leasefs.model;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.UUID;
import leasefs.fixtures.Eventually;
import leasefs.redirector.Rights;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.Create.Access;
import leasefs.redirector.wire.Create.Disposition;
import leasefs.redirector.wire.Create.Sharing;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.LeaseBreak;
import leasefs.redirector.wire.LockRange;
import leasefs.redirector.wire.Opened;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;

/** Two clients make random requests one at a time, answer every break, and note what they see. */
final class RandomWalk extends Scene {
  private static final List<String> NAMES = List.of("f", "f", "g", "d/x");
  private static final List<Rights> CACHING = List.of(Rights.R, Rights.RH, Rights.RWH, Rights.RWH);
  private static final List<Access> ACCESS =
      List.of(Access.ATTRIBUTES, Access.READ, Access.READ_WRITE, Access.READ_WRITE, Access.DELETE);

  private record Held(int number, RawClient client, HandleId handle, Access access) {}

  private final List<Held> held = new ArrayList<>();
  private final List<String> seen = new ArrayList<>();
  private final Random random;

  private RandomWalk(long seed) {
    random = new Random(seed);
  }

  static List<String> transcript(Subject subject, long seed, int steps) {
    RandomWalk walk = new RandomWalk(seed);
    walk.begin(subject);
    try {
      walk.makeFolder("d");
      for (int i = 0; i < steps; i++) {
        walk.step();
      }
      return walk.seen;
    } finally {
      walk.endConnections();
    }
  }

  private void step() {
    if (held.isEmpty() || random.nextInt(held.size() + 1) == 0) {
      open(random.nextBoolean() ? a : b, pick(NAMES));
    } else {
      use(pick(held));
    }
  }

  private void open(RawClient client, String name) {
    Access access = pick(ACCESS);
    Sharing sharing = random.nextInt(4) == 0 ? pick(List.of(Sharing.values())) : Sharing.ALL;
    Disposition how =
        access == Access.READ_WRITE && random.nextBoolean()
            ? pick(List.of(Disposition.values()))
            : Disposition.OPEN_IF;
    Rights wanted = access == Access.ATTRIBUTES || random.nextInt(4) == 0 ? null : pick(CACHING);
    boolean deletes = access == Access.READ_WRITE && random.nextInt(8) == 0;
    Create plain = of(name, access).sharing(sharing).disposition(how);
    Create create = deletes ? plain.deleteOnClose() : plain;
    Request<Opened> request =
        Requests.create(
            wanted == null ? create : create.lease(new UUID(1, name.hashCode()), wanted, 0));
    if (run(
        client, "open " + Arrays.asList(name, access, sharing, how, wanted, deletes), request)) {
      Opened opened = RawClient.result(request);
      held.add(new Held(seen.size(), client, opened.handle(), access));
      seen.add(
          "#%d %s epoch %d, %d bytes"
              .formatted(seen.size(), opened.rights(), opened.epoch(), opened.info().size()));
    }
  }

  private void use(Held open) {
    HandleId handle = open.handle();
    int at = random.nextInt(3);
    boolean flag = random.nextBoolean();
    String name = pick(NAMES);
    String act = random.nextInt(3) == 0 ? "close" : pick(actsFor(open.access()));
    Request<?> request =
        switch (act) {
          case "write" -> RawClient.writing(handle, at, "xy");
          case "read" -> Requests.read(handle, at, ByteBuffer.allocate(2));
          case "resize" -> Requests.setSize(handle, at);
          case "lock" -> locking(handle, at, at + 1, flag);
          case "unlock" -> Requests.unlock(handle, List.of(new LockRange(at, at + 1, flag)));
          case "rename" -> Requests.rename(handle, path(name), flag);
          case "link" -> Requests.link(handle, path(name));
          case "delete" -> Requests.setDeletePending(handle, flag);
          default -> Requests.close(handle);
        };
    run(open.client(), act + " #" + open.number() + " " + List.of(at, flag, name), request);
    if (act.equals("close")) {
      held.remove(open);
    }
  }

  /** Samba is erratic about a request that its handle has no access for, so none is made. */
  private static List<String> actsFor(Access access) {
    return switch (access) {
      case READ -> List.of("read", "lock", "unlock");
      case READ_WRITE -> List.of("read", "write", "write", "resize", "lock", "unlock");
      case DELETE -> List.of("rename", "rename", "delete", "link");
      default -> List.of("close");
    };
  }

  @CanIgnoreReturnValue
  private boolean run(RawClient client, String what, Request<?> request) {
    List<String> breaks = new ArrayList<>();
    client.start(request);
    Eventually.until(
        what + " ends after " + seen,
        () -> {
          boolean ended = !client.waits(request);
          int before = breaks.size();
          for (RawClient holder : List.of(a, b)) {
            for (LeaseBreak broken : holder.breaks()) {
              breaks.add(nameOf(holder) + " " + broken.from() + ">" + broken.to());
              if (broken.needsAck()) {
                holder.acknowledge(broken);
              }
            }
          }
          return ended && breaks.size() == before;
        });
    String outcome = RawClient.outcome(request);
    seen.add(nameOf(client) + " " + what + " " + outcome + breaks.stream().sorted().toList());
    return outcome.equals("SUCCESS");
  }

  private String nameOf(RawClient client) {
    return client == a ? "a" : "b";
  }

  private <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
