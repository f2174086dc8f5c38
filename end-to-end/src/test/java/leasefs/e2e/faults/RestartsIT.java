package leasefs.e2e.faults;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import leasefs.fixtures.Samba;
import org.junit.jupiter.api.Test;

/** What a mount holds on to while its server restarts again and again. */
final class RestartsIT extends OneMount {
  private static final int WARM_UP = 5;
  private static final int RESTARTS = 50;

  /** Pools keep a few idle threads for a while. One leak for each restart would be far more. */
  private static final int SPARE_THREADS = 16;

  private static final int SPARE_DESCRIPTORS = 4;
  private static final long SPARE_HEAP = 2L << 20;

  /** The JIT is still at work. A connection's buffers, leaked each time, would be far more. */
  private static final long SPARE_RESIDENT = 48L << 20;

  private record Use(long threads, long descriptors, long heap, long resident) {}

  RestartsIT() {
    super(Samba.builder(), "hard");
  }

  @Test
  void threadsDescriptorsAndMemoryStayFlat() throws IOException {
    user.open(name);
    restart(WARM_UP);
    Use before = use();
    restart(RESTARTS);
    Use after = use();
    System.out.println(before + " became " + after + " in " + RESTARTS + " restarts");
    assertThat(after.threads).isLessThanOrEqualTo(before.threads + SPARE_THREADS);
    assertThat(after.descriptors).isLessThanOrEqualTo(before.descriptors + SPARE_DESCRIPTORS);
    assertThat(after.heap).isLessThanOrEqualTo(before.heap + SPARE_HEAP);
    assertThat(after.resident).isLessThanOrEqualTo(before.resident + SPARE_RESIDENT);
  }

  private void restart(int times) {
    for (int i = 0; i < times; i++) {
      user.must("put(f, pattern(" + i + ", 500000), 0)");
      rig.server().restart();
      user.must("fsync(f)");
      assertThat(rig.onServer(name)).hasBinaryContent(Writer.pattern(i, 500_000));
    }
  }

  private Use use() throws IOException {
    String classes = mount.inspect("GC.class_histogram");
    Path process = Path.of("/proc/" + mount.pid());
    String status = Files.readString(process.resolve("status"));
    try (Stream<Path> descriptors = Files.list(process.resolve("fd"))) {
      return new Use(
          number(status, "Threads:"),
          descriptors.count(),
          number(classes, "\nTotal +\\d+"),
          number(status, "VmRSS:") << 10);
    }
  }

  private static long number(String text, String label) {
    Matcher matcher = Pattern.compile(label + "\\s+(\\d+)").matcher(text);
    assertThat(matcher.find()).as(label).isTrue();
    return Long.parseLong(matcher.group(1));
  }
}
