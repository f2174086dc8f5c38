package leasefs.tools.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import javax.xml.parsers.DocumentBuilderFactory;
import leasefs.fixtures.Mount;
import leasefs.fixtures.Program;
import leasefs.fixtures.Rig;
import leasefs.fixtures.Samba;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Runs the benchmark on tiny work, and looks at everything but the times. */
class BenchIT {
  private static Program bench(String arguments) {
    return Program.of(Mount.launcher(), "bench", "-n", 1)
        .with(List.of(arguments.split(" ")))
        .timeout(Duration.ofMinutes(3));
  }

  @Test
  void everyEverydayWorkloadGivesTheRightBytesAndTheChartIsWellFormed(@TempDir Path folder)
      throws Exception {
    Path chart = folder.resolve("chart.svg");
    String table = bench("-r 5 --scale 0.02 -c leasefs,local --svg").with(chart).output();
    Stream.of(Workload.values())
        .filter(workload -> !workload.isHeavy())
        .forEach(
            workload ->
                assertThat(table)
                    .containsPattern("\n" + workload + ": .*\n  leasefs +[\\d.]+ m?s "));
    assertThat(table).containsPattern("no request for any file +0  met");
    assertThat(
            DocumentBuilderFactory.newInstance()
                .newDocumentBuilder()
                .parse(chart.toFile())
                .getDocumentElement()
                .getTextContent())
        .contains("untar 6 small files");
  }

  @Test
  void leavesNothingOnAUsersOwnShare() {
    try (Rig rig = Rig.start()) {
      rig.other().mkdir("my work");
      String json =
          bench("--json --scale 0.01 -w read,put-signed -c leasefs,smbclient")
              .with("//127.0.0.1/share/my work", "-o")
              .with("port=" + rig.samba().port() + ",credentials=" + rig.samba().credentials())
              .output();
      assertThat(json)
          .contains("\"contender\":\"smbclient\",\"medianSeconds\":")
          .doesNotContain("failure");
      assertThat(rig.onServer("my work")).isEmptyDirectory();
    }
  }

  @Test
  void wrongBytesAreAFailureAndNotATime() throws IOException {
    try (Samba samba = Samba.start();
        Site site = Site.on(samba)) {
      Job job = new Job(Workload.UNTAR, 1);
      site.prepare(job);
      Files.writeString(
          site.master.resolve(job.input()).resolve("tree/folder0/file0.txt"), "other");
      try (ContenderView local = ContenderView.of(site, Contender.LOCAL)) {
        assertThatThrownBy(() -> BenchTrial.run(local, job))
            .hasMessageStartingWith("wrote wrong bytes");
      }
    }
  }

  @ParameterizedTest
  @CsvSource({"--scale 0, above 0", "-w nothing, reopen", "-w start -c local, none of these"})
  void badUsageGetsOneLine(String arguments, String cause) {
    Program.Result result = bench(arguments).run();
    assertThat(result.exit()).isEqualTo(1);
    assertThat(result.err()).hasLineCount(1).containsIgnoringCase(cause);
  }
}
