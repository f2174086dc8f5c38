package leasefs.tools.bench;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import leasefs.tools.report.Units;

/** The results for a terminal. */
final class Table {
  private static final String ROW = "  %-10s %9s  %-26s %9s %11s %11s";
  private static final String TARGET = "  %-14s %-50s %10s  %s";

  private Table() {}

  static String of(Results results, List<TargetVerdict> verdicts) {
    List<String> lines = new ArrayList<>();
    int roundTrip = -1;
    for (List<Series> row : results.rows()) {
      Series first = row.get(0);
      if (first.roundTrip != roundTrip) {
        roundTrip = first.roundTrip;
        lines.add("\n== " + roundTrip + " ms round trip");
        lines.add(
            ROW.formatted("", "median", "range (runs)", "requests", "peak memory", "vs leasefs"));
      }
      lines.add(first.job.workload() + ": " + first.job.title());
      Optional<Series> ours = results.measured(roundTrip, first.job.workload(), Contender.LEASEFS);
      row.forEach(series -> lines.add(line(series, ours).stripTrailing()));
    }
    if (!verdicts.isEmpty()) {
      lines.add(
          "\n== Targets, at " + Workload.USUAL_ROUND_TRIP + " ms (against smbclient, at 0 ms)");
    }
    for (TargetVerdict verdict : verdicts) {
      lines.add(
          TARGET.formatted(
              verdict.workload(), verdict.target(), verdict.measured(), verdict.outcome()));
    }
    lines.add("\n== Notes");
    results
        .notes()
        .forEach(note -> lines.add(("- " + note).replaceAll("(.{1,96})( |$)", "$1\n  ").strip()));
    return String.join("\n", lines).strip();
  }

  private static String line(Series series, Optional<Series> ours) {
    if (!series.isMeasured()) {
      return "  %-10s %s".formatted(series.contender, series.failure().orElse("not run"));
    }
    double[] seconds = series.seconds();
    String range =
        Figures.time(seconds[0]) + " to " + Figures.time(seconds[seconds.length - 1]) + " ";
    return ROW.formatted(
        series.contender,
        Figures.time(series.median()),
        (seconds.length == 1 ? "" : range) + "(" + seconds.length + ")",
        series.requests() < 0 ? "" : series.requests(),
        series.peakBytes() == 0 ? "" : Units.bytes(series.peakBytes()),
        ours.filter(base -> base.contender != series.contender)
            .map(base -> Figures.factor(series.median() / base.median()))
            .orElse(""));
  }
}
