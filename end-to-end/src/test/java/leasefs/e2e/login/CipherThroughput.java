package leasefs.e2e.login;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Consumer;
import leasefs.fixtures.Mount;
import leasefs.fixtures.Program;
import leasefs.fixtures.Rig;
import leasefs.fixtures.Samba;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A measurement, which only {@code scripts/ciphers} runs. It prints a table's row for each. */
final class CipherThroughput {
  private static final int MEBIBYTES = 512;
  private static final int REPEATS = 5;

  @ParameterizedTest
  @ValueSource(
      strings = {
        "none",
        "AES-128-GMAC",
        "AES-128-CMAC",
        "AES-128-GCM",
        "AES-256-GCM",
        "AES-128-CCM",
        "AES-256-CCM"
      })
  void measure(String algorithm) {
    try (Rig rig =
        Rig.start(algorithm.equals("none") ? Samba.builder() : CiphersIT.demanding(algorithm))) {
      Mount mount = rig.mountDirect("dirtimeo=0");
      String write = "dd if=/dev/zero of=\"$1\" bs=1M count=" + MEBIBYTES + " status=none";
      String read = "dd if=\"$1\" of=/dev/null bs=1M status=none";
      Consumer<String> place = file -> Program.shell(write, rig.onServer(file)).output();
      System.out.printf(
          "| %s | %s | %s |%n",
          algorithm, medians(mount, place, read, "in"), medians(mount, file -> {}, write, "out"));
    }
  }

  /** The first run warms the JIT up, and does not count. Each has a new file, so none is cached. */
  private static String medians(
      Mount mount, Consumer<String> prepare, String script, String prefix) {
    List<Long> wall = new ArrayList<>();
    List<Long> cpu = new ArrayList<>();
    for (int run = 0; run <= REPEATS; run++) {
      String file = prefix + run;
      prepare.accept(file);
      Duration used = cpuOf(mount);
      long start = System.nanoTime();
      mount.shell(script, file);
      if (run > 0) {
        wall.add(System.nanoTime() - start);
        cpu.add(cpuOf(mount).minus(used).toNanos());
      }
      mount.shell("rm \"$1\"", file);
    }
    return "%.0f MiB/s | %.2f s"
        .formatted(MEBIBYTES / median(wall), median(cpu) * 1024 / MEBIBYTES);
  }

  private static Duration cpuOf(Mount mount) {
    return ProcessHandle.of(mount.pid()).orElseThrow().info().totalCpuDuration().orElseThrow();
  }

  /** In seconds. */
  private static double median(List<Long> nanos) {
    Collections.sort(nanos);
    return nanos.get(nanos.size() / 2) / 1e9;
  }
}
