package leasefs.tools.report;

import com.google.errorprone.annotations.FormatMethod;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import leasefs.redirector.Printable;
import leasefs.redirector.Status;
import leasefs.tools.control.Report;

/** A mount's status for people. */
public final class TextFormat {
  private static final String ROW = "  %-6s  %-7s  %10s  %5s  %s";

  private TextFormat() {}

  /** Lists at most {@code maxFiles} files, those in use first. */
  public static String of(Report report, int maxFiles) {
    Status status = report.status();
    List<String> lines = new ArrayList<>();
    lines.add(status.address() + " on " + report.folder());
    lines.add(
        format(
            "  server    %s, port %d, SMB %s, %s; %d reconnects",
            status.connected() ? "connected" : "NOT CONNECTED",
            status.address().port(),
            status.dialect(),
            Units.word(status.protection()),
            status.reconnects()));
    if (!status.trouble().isEmpty()) {
      lines.add("  cause     " + status.trouble());
    }
    lines.add(
        format(
            "  requests  %d sent, %d saved; %d breaks",
            status.requests(), status.requestsSaved(), status.breaks()));
    lines.add(
        format(
            "  reads     %.1f%% hit rate (%d hits, %d misses)",
            100 * report.hitRate(), status.readHits(), status.readMisses()));
    lines.add(
        format(
            "  data      %s cached, %s dirty",
            Units.bytes(status.cachedBytes()), Units.bytes(status.dirtyBytes())));
    lines.add("  names     " + (status.watched() ? "the server reports changes" : "not watched"));
    lines.add(
        format(
            "  process   %d, logging to %s",
            report.pid(), report.log().isEmpty() ? "its standard error" : report.log()));
    lines.add(format("  files     %d open, %d parked", report.openFiles(), report.parkedFiles()));
    lines.addAll(files(status.files(), maxFiles));
    return lines.stream().map(Printable::of).collect(Collectors.joining("\n", "", "\n"));
  }

  private static List<String> files(List<Status.File> files, int max) {
    if (files.isEmpty() || max == 0) {
      return List.of();
    }
    List<String> lines =
        new ArrayList<>(List.of("", format(ROW, "RIGHTS", "STATE", "DIRTY", "LOCKS", "PATH")));
    files.stream()
        .sorted(
            Comparator.comparing((Status.File file) -> file.opens() == 0)
                .thenComparing(Status.File::path))
        .limit(max)
        .map(TextFormat::row)
        .forEach(lines::add);
    if (files.size() > max) {
      lines.add("  ... and " + (files.size() - max) + " more");
    }
    return lines;
  }

  private static String row(Status.File file) {
    return format(
        ROW,
        file.rights(),
        Units.state(file) + (file.opens() > 1 ? " " + file.opens() : ""),
        Units.bytes(file.dirtyBytes()),
        file.locks(),
        file.path().isEmpty() ? "." : file.path());
  }

  @FormatMethod
  private static String format(String template, Object... values) {
    return String.format(Locale.ROOT, template, values);
  }
}
