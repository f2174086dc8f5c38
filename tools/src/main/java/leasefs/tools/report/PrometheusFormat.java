package leasefs.tools.report;

import java.nio.file.Path;
import java.util.List;
import java.util.function.ToLongFunction;
import leasefs.redirector.Printable;
import leasefs.redirector.Status;
import leasefs.tools.control.Report;

/** The status of mounts in Prometheus's text format. docs/commands.md lists the metrics. */
public final class PrometheusFormat {
  private record Metric(String name, String help, ToLongFunction<Report> value) {}

  private static final List<Metric> METRICS =
      List.of(
          ofStatus("connected", "Whether the server is connected.", s -> s.connected() ? 1 : 0),
          ofStatus(
              "watched", "Whether the server reports changes of names.", s -> s.watched() ? 1 : 0),
          ofStatus("reconnects_total", "Connections made after the first.", Status::reconnects),
          ofStatus("requests_total", "Requests sent to the server.", Status::requests),
          ofStatus("requests_saved_total", "Requests that the cache saved.", Status::requestsSaved),
          ofStatus("read_hits_total", "Reads answered from the cache.", Status::readHits),
          ofStatus("read_misses_total", "Reads that went to the server.", Status::readMisses),
          ofStatus("breaks_total", "Breaks of leases and oplocks.", Status::breaks),
          ofStatus("cached_bytes", "File data held in the process.", Status::cachedBytes),
          ofStatus("dirty_bytes", "Written data that the server lacks.", Status::dirtyBytes),
          new Metric("open_files", "Files that programs have open.", Report::openFiles),
          new Metric("parked_files", "Closed files whose handles are kept.", Report::parkedFiles),
          ofStatus(
              "login_refused", "Whether the login is refused.", s -> s.loginRefused() ? 1 : 0));

  private final StringBuilder text = new StringBuilder();

  private PrometheusFormat() {}

  /** {@code silent} are the mounts whose process did not answer. */
  public static String of(List<Report> reports, List<Path> silent) {
    PrometheusFormat page = new PrometheusFormat();
    page.describe("up", "Whether the mount's process answers.");
    reports.forEach(report -> page.sample("up", label("mount", report.folder()), 1));
    silent.forEach(folder -> page.sample("up", label("mount", folder), 0));
    page.describe("info", "What the mount is connected to, and how.");
    reports.forEach(report -> page.sample("info", facts(report), 1));
    for (Metric metric : METRICS) {
      page.describe(metric.name(), metric.help());
      for (Report report : reports) {
        page.sample(
            metric.name(), label("mount", report.folder()), metric.value().applyAsLong(report));
      }
    }
    return page.text.toString();
  }

  private static Metric ofStatus(String name, String help, ToLongFunction<Status> value) {
    return new Metric(name, help, report -> value.applyAsLong(report.status()));
  }

  private static String facts(Report report) {
    return String.join(
        ",",
        label("mount", report.folder()),
        label("address", report.status().address()),
        label("dialect", report.status().dialect()),
        label("protection", Units.word(report.status().protection())));
  }

  private static String label(String name, Object value) {
    String escaped = Printable.of(value.toString()).replace("\\", "\\\\").replace("\"", "\\\"");
    return name + "=\"" + escaped + "\"";
  }

  private void describe(String name, String help) {
    String type = name.endsWith("_total") ? "counter" : "gauge";
    text.append("# HELP leasefs_%s %s\n# TYPE leasefs_%s %s\n".formatted(name, help, name, type));
  }

  private void sample(String name, String labels, long value) {
    text.append("leasefs_%s{%s} %s\n".formatted(name, labels, value));
  }
}
