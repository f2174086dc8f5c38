package leasefs.tools.report;

import static leasefs.tools.report.Json.array;
import static leasefs.tools.report.Json.object;
import static leasefs.tools.report.Json.plain;
import static leasefs.tools.report.Json.text;

import java.util.List;
import java.util.Locale;
import leasefs.redirector.Status;
import leasefs.tools.control.Report;

/** A mount's status as one line of JSON. docs/commands.md describes the members. */
public final class JsonFormat {
  private JsonFormat() {}

  public static String of(List<Report> reports) {
    return array(reports.stream().map(JsonFormat::of));
  }

  public static String of(Report report) {
    Status status = report.status();
    return object(
        text("mountPoint", report.folder()),
        text("address", status.address()),
        plain("port", status.address().port()),
        text("dialect", status.dialect()),
        text("protection", Units.word(status.protection())),
        plain("connected", status.connected()),
        plain("watched", status.watched()),
        plain("pid", report.pid()),
        report.log().isEmpty() ? plain("log", "null") : text("log", report.log()),
        plain("reconnects", status.reconnects()),
        plain("requests", status.requests()),
        plain("requestsSaved", status.requestsSaved()),
        plain("readHits", status.readHits()),
        plain("readMisses", status.readMisses()),
        plain("hitRate", String.format(Locale.ROOT, "%.4f", report.hitRate())),
        plain("breaks", status.breaks()),
        plain("cachedBytes", status.cachedBytes()),
        plain("dirtyBytes", status.dirtyBytes()),
        plain("files", array(status.files().stream().map(JsonFormat::file))),
        status.trouble().isEmpty() ? plain("cause", "null") : text("cause", status.trouble()),
        plain("loginRefused", status.loginRefused()));
  }

  private static String file(Status.File file) {
    return object(
        text("path", file.path()),
        text("rights", file.rights()),
        text("state", Units.state(file)),
        plain("opens", file.opens()),
        plain("dirtyBytes", file.dirtyBytes()),
        plain("locks", file.locks()));
  }
}
