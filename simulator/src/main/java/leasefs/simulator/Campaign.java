package leasefs.simulator;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/**
 * The program behind {@code scripts/simulate}: runs the seeds FIRST, FIRST + STRIDE and so on. The
 * script starts one for each core and adds up their last lines.
 */
public final class Campaign {
  /** How much of a timeline a failure shows. */
  private static final int LAST_LINES = 60;

  private static final int SHRINKING_RUNS = Integer.getInteger("shrink", 3000);

  private final Simulation simulation = Simulation.load();
  private final Path folder;

  private Campaign(Path folder) {
    this.folder = folder;
  }

  /**
   * Takes a folder for its files, and one of: {@code run FIRST STRIDE SECONDS HISTORIES} (ends at
   * the first violation), {@code tally} with the same, {@code shrink SEED}, {@code show SEED} and
   * {@code show FILE}.
   */
  public static void main(String[] args) throws IOException {
    Campaign campaign = new Campaign(Files.createDirectories(Path.of(args[0])));
    boolean passed =
        switch (args[1]) {
          case "run", "tally" -> {
            long[] numbers = Stream.of(args).skip(2).mapToLong(Long::parseLong).toArray();
            yield campaign.run(
                numbers[0], numbers[1], numbers[2], numbers[3], args[1].equals("tally"));
          }
          case "shrink" -> campaign.shrink(Long.parseLong(args[2]));
          case "show" -> campaign.show(args[2]);
          default -> throw new IllegalArgumentException("unknown command " + args[1]);
        };
    System.exit(passed ? 0 : 1);
  }

  private boolean run(long first, long stride, long seconds, long most, boolean goesOn)
      throws IOException {
    long start = System.nanoTime();
    Path stop = folder.resolve("stop");
    long histories = 0;
    long calls = 0;
    long failed = 0;
    while (histories < most
        && TimeUnit.NANOSECONDS.toSeconds(System.nanoTime() - start) < seconds
        && !Files.exists(stop)) {
      long seed = first + stride * histories++;
      Verdict verdict = simulation.run(seed);
      calls += verdict.calls();
      Violation violation = verdict.violation();
      if (violation != null) {
        failed++;
        System.out.printf(
            "violation\t%s\t%d\t%s%n",
            violation.kind(), seed, violation.detail().replace('\n', ' '));
        if (!goesOn) {
          Files.writeString(stop, "");
        }
      }
    }
    long millis = TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - start);
    System.out.printf("total\t%d\t%d\t%d%n", histories, calls, millis);
    return failed == 0;
  }

  private boolean shrink(long seed) throws IOException {
    String plan = simulation.shrink(simulation.plan(seed), SHRINKING_RUNS);
    Verdict verdict = simulation.run(plan);
    String kind = requireNonNull(verdict.violation()).kind();
    Path file = Files.writeString(folder.resolve(seed + ".plan"), "# " + kind + "\n" + plan);
    System.out.printf("Seed %d shrinks to %s:%n%n%s%n", seed, file, plan);
    return print(verdict, LAST_LINES);
  }

  private boolean show(String what) throws IOException {
    String plan =
        what.matches("-?[0-9]+")
            ? simulation.plan(Long.parseLong(what))
            : Files.readString(Path.of(what));
    plan.lines().filter(line -> line.startsWith("se")).limit(2).forEach(System.out::println);
    return print(simulation.run(plan), Integer.MAX_VALUE);
  }

  private static boolean print(Verdict verdict, int lines) {
    List<String> timeline = verdict.timeline().get();
    timeline.stream().skip(Math.max(0, timeline.size() - lines)).forEach(System.out::println);
    Violation violation = verdict.violation();
    System.out.println(
        violation == null
            ? "No violation."
            : "VIOLATION " + violation.kind() + ": " + violation.detail());
    return violation == null;
  }
}
