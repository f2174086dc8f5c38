package leasefs.tools.report;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import leasefs.redirector.Dialect;
import leasefs.redirector.Printable;
import leasefs.redirector.Protection;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareAddress;
import leasefs.redirector.Status;
import leasefs.tools.control.Report;
import org.junit.jupiter.api.Test;

final class FormatsTest {
  private static final String HOSTILE = "a\"\\\n\033é";
  private static final Report REPORT =
      new Report(
          Path.of("/mnt/\"work\""),
          42,
          "",
          new Status(
              new ShareAddress("nas", 445, "work", ""),
              Dialect.SMB_3_1_1,
              Protection.SIGNED,
              true,
              "",
              false,
              false,
              1,
              20,
              300,
              3,
              1,
              5,
              1536,
              7,
              List.of(
                  new Status.File(HOSTILE, Rights.RH, 0, 0, 0),
                  new Status.File("db", Rights.RWH, 2, 7, 1))));

  @Test
  void jsonIsStable() {
    assertThat(JsonFormat.of(REPORT))
        .isEqualTo(
            """
            {"mountPoint":"/mnt/\\"work\\"","address":"//nas/work","port":445,"dialect":"3.1.1",\
            "protection":"signed","connected":true,"watched":false,"pid":42,"log":null,\
            "reconnects":1,"requests":20,"requestsSaved":300,"readHits":3,"readMisses":1,\
            "hitRate":0.7500,"breaks":5,"cachedBytes":1536,"dirtyBytes":7,"files":[\
            {"path":"a\\"\\\\\\u000a\\u001b\\u00e9","rights":"RH","state":"parked","opens":0,\
            "dirtyBytes":0,"locks":0},\
            {"path":"db","rights":"RWH","state":"open","opens":2,"dirtyBytes":7,"locks":1}],\
            "cause":null,"loginRefused":false}\
            """);
  }

  @Test
  void prometheusIsStable() {
    String page = PrometheusFormat.of(List.of(REPORT), List.of(Path.of("/mnt/dead")));
    assertThat(page).contains("# TYPE leasefs_breaks_total counter\n", "# TYPE leasefs_up gauge\n");
    assertThat(
            page.replace("mount=\"/mnt/\\\"work\\\"\"", "M")
                .lines()
                .filter(line -> !line.startsWith("#")))
        .containsExactly(
            "leasefs_up{M} 1",
            "leasefs_up{mount=\"/mnt/dead\"} 0",
            "leasefs_info{M,address=\"//nas/work\",dialect=\"3.1.1\",protection=\"signed\"} 1",
            "leasefs_connected{M} 1",
            "leasefs_watched{M} 0",
            "leasefs_reconnects_total{M} 1",
            "leasefs_requests_total{M} 20",
            "leasefs_requests_saved_total{M} 300",
            "leasefs_read_hits_total{M} 3",
            "leasefs_read_misses_total{M} 1",
            "leasefs_breaks_total{M} 5",
            "leasefs_cached_bytes{M} 1536",
            "leasefs_dirty_bytes{M} 7",
            "leasefs_open_files{M} 1",
            "leasefs_parked_files{M} 1",
            "leasefs_login_refused{M} 0");
  }

  @Test
  void textEscapesNamesAndPutsOpenFilesFirst() {
    assertThat(TextFormat.of(REPORT, 2))
        .contains(
            "SMB 3.1.1, signed",
            "75.0% hit rate",
            "1.5 KiB cached, 7 B dirty",
            Printable.of(HOSTILE))
        .doesNotContain("\033");
    assertThat(TextFormat.of(REPORT, 1))
        .containsPattern("RWH +open 2 +7 B +1  db\n  ... and 1 more");
  }
}
