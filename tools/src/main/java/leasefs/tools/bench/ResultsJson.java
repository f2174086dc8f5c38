package leasefs.tools.bench;

import static leasefs.tools.report.Json.array;
import static leasefs.tools.report.Json.object;
import static leasefs.tools.report.Json.plain;
import static leasefs.tools.report.Json.text;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** The results as one line of JSON. What was not measured is left out of its object. */
final class ResultsJson {
  private ResultsJson() {}

  static String of(Results results, List<TargetVerdict> verdicts) {
    return object(
        plain("results", array(results.series().stream().map(ResultsJson::series))),
        plain("targets", array(verdicts.stream().map(ResultsJson::verdict))),
        text("notes", String.join("\n", results.notes())));
  }

  private static String series(Series series) {
    List<String> members = new ArrayList<>();
    members.add(text("workload", series.job.workload()));
    members.add(text("title", series.job.title()));
    members.add(plain("roundTripMillis", series.roundTrip));
    members.add(text("contender", series.contender));
    series.failure().ifPresent(cause -> members.add(text("failure", cause)));
    if (series.isMeasured()) {
      members.add(plain("medianSeconds", series.median()));
      members.add(
          plain("seconds", array(Arrays.stream(series.seconds()).mapToObj(Double::toString))));
      if (series.requests() >= 0) {
        members.add(plain("requests", series.requests()));
      }
      if (series.peakBytes() > 0) {
        members.add(plain("peakBytes", series.peakBytes()));
      }
    }
    return object(members.toArray(String[]::new));
  }

  private static String verdict(TargetVerdict verdict) {
    return object(
        text("workload", verdict.workload()),
        text("target", verdict.target()),
        text("measured", verdict.measured()),
        text("outcome", verdict.outcome()));
  }
}
