package leasefs.e2e.faults;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.nio.file.Files;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.Random;
import java.util.function.BooleanSupplier;
import java.util.zip.CRC32;
import leasefs.fixtures.Mount;
import leasefs.fixtures.Rig;
import leasefs.fixtures.Unchecked;

/** Writes seeded files through a mount, and compares the server's disk with what it was told. */
final class Writer {
  /** A file is checked for the last time, and deleted, once this many newer ones are closed. */
  private static final int KEPT = 12;

  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record Closed(String name, byte[] content) {}

  /** A call that reported an error. */
  private static final class Reported extends Exception {
    private static final long serialVersionUID = 1L;

    Reported(String call, String errno) {
      super(call + ": " + errno);
    }
  }

  final List<String> failures = new ArrayList<>();
  volatile String current = "";
  int closes;

  private final Rig rig;
  private final Mount mount;
  private final boolean lazy;
  private final int number;
  private final Random random;
  private final Deque<Closed> closed = new ArrayDeque<>();
  private int names;

  Writer(Rig rig, Mount mount, boolean lazy, int number, long seed) {
    this.rig = rig;
    this.mount = mount;
    this.lazy = lazy;
    this.number = number;
    random = new Random(seed);
  }

  /** The bytes that {@code pattern} gives in a {@link User}'s calls. */
  static byte[] pattern(int tag, int size) {
    return Arrays.copyOf("%07d|".formatted(tag).repeat(size / 8 + 1).getBytes(US_ASCII), size);
  }

  void runUntil(BooleanSupplier done) {
    try (User user = new User(mount)) {
      while (!done.getAsBoolean() || !closed.isEmpty()) {
        try {
          if (done.getAsBoolean() || closed.size() > KEPT) {
            retire(user, closed.removeFirst());
          } else if (!closed.isEmpty() && random.nextBoolean()) {
            closed.add(edit(user, closed.removeLast(), "0"));
          } else {
            closed.add(edit(user, new Closed(newName(), new byte[0]), "O_CREAT"));
          }
        } catch (Reported e) {
          failures.add(current + ": " + e.getMessage());
        }
      }
    }
  }

  private Closed edit(User user, Closed file, String flags) throws Reported {
    String name = file.name;
    byte[] content = file.content;
    current = name;
    call(user, "(f := open('%s', O_RDWR | %s))".formatted(name, flags));
    for (int steps = 1 + random.nextInt(5); steps > 0; steps--) {
      content = step(user, name, content);
    }
    call(user, "close(f)");
    closes++;
    if (!lazy) {
      assertOnServer(name, content);
    }
    if (random.nextInt(8) == 0) {
      name = newName();
      call(user, "rename('%s', '%s')".formatted(file.name, name));
      assertThat(rig.onServer(file.name)).doesNotExist();
    }
    return new Closed(name, content);
  }

  private byte[] step(User user, String name, byte[] content) throws Reported {
    switch (random.nextInt(10)) {
      case 0 -> {
        call(user, "fsync(f)");
        assertOnServer(name, content);
        return content;
      }
      case 1 -> {
        int size = random.nextInt(content.length + 1000);
        call(user, "ftruncate(f, " + size + ")");
        return Arrays.copyOf(content, size);
      }
      case 2 -> {
        CRC32 crc = new CRC32();
        crc.update(content);
        assertThat(call(user, "crc(f)"))
            .as("a read of " + name)
            .isEqualTo(content.length + " bytes, CRC " + crc.getValue());
        return content;
      }
      default -> {
        int tag = random.nextInt(10_000_000);
        int size = 1 + random.nextInt(random.nextInt(30) == 0 ? 3 << 20 : 70_000);
        int offset = random.nextInt(content.length + 1000);
        call(user, "put(f, pattern(%d, %d), %d)".formatted(tag, size, offset));
        byte[] next = Arrays.copyOf(content, Math.max(content.length, offset + size));
        System.arraycopy(pattern(tag, size), 0, next, offset, size);
        return next;
      }
    }
  }

  private void retire(User user, Closed file) throws Reported {
    current = file.name;
    if (lazy) {
      call(user, "(f := open('%s', O_RDWR), fsync(f), close(f))".formatted(file.name));
    }
    assertOnServer(file.name, file.content);
    call(user, "unlink('" + file.name + "')");
  }

  private void assertOnServer(String name, byte[] content) {
    byte[] stored = Unchecked.get(() -> Files.readAllBytes(rig.onServer(name)));
    assertThat(Arrays.mismatch(stored, content))
        .as("the first wrong byte of " + name)
        .isEqualTo(-1);
  }

  private String newName() {
    return number + "-" + names++;
  }

  @CanIgnoreReturnValue
  private static String call(User user, String call) throws Reported {
    String answer = user.call(call);
    if (answer.startsWith("E")) {
      throw new Reported(call, answer);
    }
    return answer;
  }
}
