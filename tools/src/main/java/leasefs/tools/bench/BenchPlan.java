package leasefs.tools.bench;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;
import leasefs.tools.options.UsageException;
import picocli.CommandLine.Option;

/** What to run, as the command line says. */
final class BenchPlan {
  /** From this round trip on, in milliseconds, all contenders do a tenth of the work. */
  private static final int SLOW_LINK = 20;

  private static final double SLOW_LINK_SCALE = 0.1;
  private static final int LONGEST_ROUND_TRIP = 1000;

  @Option(
      names = {"-w", "--workloads"},
      split = ",",
      paramLabel = "NAME",
      description = "Of: ${COMPLETION-CANDIDATES}. Default: those before get-plain.")
  List<Workload> workloads = new ArrayList<>();

  @Option(
      names = "--heavy",
      description = "Add the workloads from get-plain on, which need 10 GiB of disk.")
  boolean heavy;

  @Option(
      names = {"-c", "--contenders"},
      split = ",",
      paramLabel = "NAME",
      description = "Of: ${COMPLETION-CANDIDATES}. Default: all that can run.")
  List<Contender> contenders = new ArrayList<>();

  @Option(
      names = {"-r", "--round-trips"},
      split = ",",
      paramLabel = "MS",
      description = "Delays to add. Default: 0,5,40, or 0 on your own share.")
  List<Integer> roundTrips = new ArrayList<>();

  @Option(
      names = {"-n", "--repeats"},
      paramLabel = "N",
      description = "Runs of each. Default: 3.")
  int repeats = 3;

  @Option(
      names = "--patience",
      paramLabel = "SECONDS",
      description =
          "Stop repeating what has taken a contender other than leasefs this long. Default: 1.")
  double patience = 1;

  @Option(names = "--scale", paramLabel = "FACTOR", description = "Multiply the size of all work.")
  double scale = 1;

  @Option(
      names = "--remount",
      description = "Mount afresh for each workload, not once for each pass.")
  boolean remount;

  @Option(
      names = "--mount-options",
      paramLabel = "OPTION,...",
      description = "Further options for leasefs's mounts.")
  String mountOptions = "";

  /** The series to measure, still empty. */
  Results layOut(boolean ownShare) throws UsageException {
    check();
    List<String> notes = new ArrayList<>();
    List<Workload> chosen = runnable(chosenWorkloads(), Workload::obstacle, notes);
    List<Contender> rivals = runnable(chosenContenders(chosen), Contender::obstacle, notes);
    List<Series> series = new ArrayList<>();
    for (Workload workload : chosen) {
      for (int roundTrip : roundTripsOf(workload, ownShare)) {
        boolean slow = roundTrip >= SLOW_LINK;
        Job job = Job.scaled(workload, slow ? scale * SLOW_LINK_SCALE : scale);
        rivals.stream()
            .filter(workload::suits)
            .filter(rival -> !(slow && rival == Contender.UNCACHED && workload.resistsScaling()))
            .forEach(rival -> series.add(new Series(roundTrip, job, rival)));
      }
    }
    if (series.isEmpty()) {
      throw new UsageException(
          "none of these contenders runs these workloads. " + String.join(" ", notes));
    }
    series.sort(Comparator.comparing(each -> each.roundTrip));
    rivals.stream().map(rival -> rival.note).filter(note -> !note.isEmpty()).forEach(notes::add);
    explain(series, ownShare, notes);
    return new Results(series, notes);
  }

  /** Whether a series gets another run. */
  boolean wantsMore(Series series) {
    return series.failure().isEmpty()
        && (series.contender == Contender.LEASEFS
            || Arrays.stream(series.seconds()).sum() < patience);
  }

  private void check() throws UsageException {
    if (repeats < 1 || !(scale > 0) || !(patience > 0)) {
      throw new UsageException("--repeats, --scale and --patience must be above 0");
    }
    if (roundTrips.stream().anyMatch(millis -> millis < 0 || millis > LONGEST_ROUND_TRIP)) {
      throw new UsageException("--round-trips takes milliseconds from 0 to " + LONGEST_ROUND_TRIP);
    }
  }

  private Stream<Workload> chosenWorkloads() {
    return Stream.of(Workload.values())
        .filter(each -> workloads.contains(each) || (each.isHeavy() ? heavy : workloads.isEmpty()));
  }

  private Stream<Contender> chosenContenders(List<Workload> chosen) {
    return Stream.of(Contender.values())
        .filter(each -> contenders.isEmpty() || contenders.contains(each))
        .filter(each -> chosen.stream().anyMatch(workload -> workload.suits(each)));
  }

  private Set<Integer> roundTripsOf(Workload workload, boolean ownShare) {
    if (workload.isThroughput() || (ownShare && roundTrips.isEmpty())) {
      return Set.of(0);
    }
    if (!roundTrips.isEmpty()) {
      return Set.copyOf(roundTrips);
    }
    return workload.needsOwnMount()
        ? Set.of(workload.statedRoundTrip())
        : Set.of(0, Workload.USUAL_ROUND_TRIP, 40);
  }

  private void explain(List<Series> series, boolean ownShare, List<String> notes) {
    notes.add(
        "Each time is a median, with the range and number of runs. Contenders take turns, on a fresh mount for each "
            + (remount ? "workload." : "pass over the workloads."));
    notes.add(
        "Other contenders than leasefs stop repeating a row once it has taken them "
            + patience
            + " s.");
    if (series.stream().anyMatch(each -> each.roundTrip >= SLOW_LINK)) {
      notes.add(
          "From "
              + SLOW_LINK
              + " ms on, every contender does a tenth of the work, and uncached skips git-status and build.");
    }
    if (scale != 1) {
      notes.add(
          "The work is scaled by " + scale + ", while the targets are meant for its full size.");
    }
    if (ownShare) {
      notes.add("Round trips are added to the network's own.");
    }
  }

  private static <T> List<T> runnable(
      Stream<T> wanted, Function<T, Optional<String>> obstacle, List<String> notes) {
    List<T> runnable = new ArrayList<>();
    wanted.forEach(
        each ->
            obstacle
                .apply(each)
                .ifPresentOrElse(
                    why -> notes.add(each + " is left out: " + why + "."),
                    () -> runnable.add(each)));
    return runnable;
  }
}
