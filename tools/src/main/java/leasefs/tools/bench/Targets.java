package leasefs.tools.bench;

import static leasefs.tools.bench.Contender.LAZY;
import static leasefs.tools.bench.Contender.LEASEFS;
import static leasefs.tools.bench.Contender.LOCAL;
import static leasefs.tools.bench.Contender.RCLONE;
import static leasefs.tools.bench.Contender.SMBCLIENT;
import static leasefs.tools.bench.Contender.UNCACHED;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Predicate;
import leasefs.tools.bench.TargetVerdict.Outcome;
import leasefs.tools.report.Units;

/** The figures that leasefs is meant to reach, each at its workload's stated round trip. */
final class Targets {
  private static final double START_SECONDS = 1.5;
  private static final long IDLE_BYTES = 150L << 20;
  private static final long BYTES_BESIDE_CACHE = 250L << 20;

  /** Ten times the work counts as linear up to this many times the time. */
  private static final double LINEAR = 12;

  private final Results results;
  private final long cacheSize;
  private final Workload workload;
  private final List<TargetVerdict> verdicts = new ArrayList<>();

  private Targets(Results results, long cacheSize, Workload workload) {
    this.results = results;
    this.cacheSize = cacheSize;
    this.workload = workload;
  }

  /** Judges the workloads that were run. */
  static List<TargetVerdict> judge(Results results, long cacheSize) {
    return results.series().stream()
        .map(series -> series.job.workload())
        .distinct()
        .sorted()
        .flatMap(workload -> new Targets(results, cacheSize, workload).judge().stream())
        .toList();
  }

  private List<TargetVerdict> judge() {
    switch (workload) {
      case START -> {
        add(
            "mounted within 1.5 s",
            find(LEASEFS).map(Series::median),
            Figures::time,
            seconds -> seconds <= START_SECONDS);
        memory("idle", IDLE_BYTES);
      }
      case REOPEN -> {
        faster(LEASEFS, 50, UNCACHED);
        within(1, RCLONE);
      }
      case GREP -> {
        faster(LEASEFS, 6, UNCACHED);
        faster(LEASEFS, 4, RCLONE);
      }
      case REGREP -> {
        add(
            "no request for any file",
            find(LEASEFS).map(Series::mostFileRequests),
            Object::toString,
            count -> count == 0);
        faster(LEASEFS, 50, UNCACHED);
        within(1, RCLONE);
      }
      case READ -> {
        faster(LEASEFS, 20, UNCACHED);
        within(1, RCLONE);
      }
      case WRITE -> faster(LEASEFS, 20, UNCACHED);
      case WARM_READ, WARM_STAT -> within(1.5, LOCAL);
      case UNTAR -> {
        faster(LEASEFS, 2, UNCACHED);
        faster(LAZY, 4, UNCACHED);
      }
      case RANDOM, FIGHT -> within(1.1, UNCACHED);
      case GET_PLAIN, PUT_PLAIN, GET_SIGNED, PUT_SIGNED, GET_ENCRYPTED, PUT_ENCRYPTED ->
          add(
              "80% of smbclient's throughput",
              ratio(find(SMBCLIENT), find(LEASEFS)),
              share -> (int) (share * 100) + "%",
              share -> share >= 0.8);
      case STREAM -> scales(Workload.STREAM_TENTH);
      case LIST -> scales(Workload.LIST_TENTH);
      case GIT_STATUS, BUILD, SQLITE, STREAM_TENTH, LIST_TENTH -> {}
    }
    return verdicts;
  }

  private void faster(Contender ours, int times, Contender rival) {
    add(
        (ours == LAZY ? "with close=lazy, " : "") + times + " times faster than " + rival,
        ratio(find(rival), find(ours)),
        Figures::factor,
        factor -> factor >= times);
  }

  private void within(double times, Contender rival) {
    add(
        times == 1 ? "no slower than " + rival : "within " + times + " times the time of " + rival,
        ratio(find(LEASEFS), find(rival)),
        Figures::factor,
        factor -> factor <= times);
  }

  private void memory(String when, long limit) {
    add(
        when + " memory within " + Units.bytes(limit),
        find(LEASEFS).map(Series::peakBytes),
        Units::bytes,
        bytes -> bytes <= limit);
  }

  private void scales(Workload tenth) {
    memory("peak", cacheSize + BYTES_BESIDE_CACHE);
    add(
        "linear: within " + (int) LINEAR + " times the time of " + tenth,
        ratio(find(LEASEFS), results.measured(tenth.statedRoundTrip(), tenth, LEASEFS)),
        Figures::factor,
        factor -> factor <= LINEAR);
  }

  private <T> void add(
      String target, Optional<T> value, Function<T, String> show, Predicate<T> meets) {
    Outcome outcome =
        value
            .map(each -> meets.test(each) ? Outcome.MET : Outcome.MISSED)
            .orElse(Outcome.NOT_MEASURED);
    verdicts.add(new TargetVerdict(workload, target, value.map(show).orElse(""), outcome));
  }

  private Optional<Series> find(Contender contender) {
    return results.measured(workload.statedRoundTrip(), workload, contender);
  }

  private static Optional<Double> ratio(Optional<Series> top, Optional<Series> bottom) {
    return top.flatMap(over -> bottom.map(under -> over.median() / under.median()));
  }
}
