package leasefs.tools.bench;

import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/** Fills in the results, with the contenders taking turns so that drift touches all alike. */
record Runner(BenchPlan plan, Site site, Consumer<String> progress) {
  void run(Results results) {
    for (Series series : results.series()) {
      site.prepare(series.job);
    }
    if (results.series().stream().anyMatch(series -> series.contender.isOurs())) {
      try (ContenderView first = ContenderView.of(site, Contender.LEASEFS)) {
        first.awaitStartUpArchive();
      }
    }
    Collection<List<Series>> sittings =
        results.series().stream()
            .collect(
                Collectors.groupingBy(this::sittingOf, LinkedHashMap::new, Collectors.toList()))
            .values();
    for (int pass = 1; pass <= plan.repeats; pass++) {
      for (List<Series> sitting : sittings) {
        List<Series> wanted = sitting.stream().filter(plan::wantsMore).toList();
        if (!wanted.isEmpty()) {
          sit(wanted, pass);
        }
      }
    }
  }

  /** Series with equal keys share a mount. */
  private List<Object> sittingOf(Series series) {
    Workload workload = series.job.workload();
    return List.of(
        series.roundTrip,
        series.contender,
        plan.remount || workload.needsOwnMount() ? workload : "shared");
  }

  private void sit(List<Series> sitting, int pass) {
    Series first = sitting.get(0);
    Workload workload = first.job.workload();
    Endpoint endpoint = site.endpoint.atLeast(workload.protection());
    site.relay.delay(Duration.ofMillis(first.roundTrip)).reset();
    try (ContenderView client =
        new ContenderView(
            site,
            first.contender,
            workload.isThroughput() ? endpoint : endpoint.through(site.relay),
            plan.mountOptions)) {
      for (Series series : sitting) {
        progress.accept(
            "pass %d of %d, %d ms, %s: %s"
                .formatted(
                    pass, plan.repeats, series.roundTrip, series.contender, series.job.title()));
        try {
          series.add(BenchTrial.run(client, series.job));
        } catch (BenchTrial.Failure e) {
          series.fail(Objects.toString(e.getMessage()));
        }
      }
    } catch (IllegalStateException | UncheckedIOException e) {
      // A peer that cannot mount this server, or that crashes, must not cost the others their run.
      if (first.contender.isOurs()) {
        throw e;
      }
      String cause = Objects.toString(e.getMessage()).lines().findFirst().orElse("");
      sitting.stream()
          .filter(series -> series.seconds().length < pass)
          .forEach(series -> series.fail("failed: " + cause));
    }
  }
}
