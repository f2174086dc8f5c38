package leasefs.tools.demo;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import leasefs.fixtures.Cleanup;
import leasefs.fixtures.Mount;
import leasefs.fixtures.Samba;
import leasefs.fixtures.Unchecked;
import leasefs.tools.bench.BenchTrial;
import leasefs.tools.bench.Contender;
import leasefs.tools.bench.ContenderView;
import leasefs.tools.bench.Figures;
import leasefs.tools.bench.Job;
import leasefs.tools.bench.Measurement;
import leasefs.tools.bench.Site;
import leasefs.tools.bench.Workload;

/** Mounts a private Samba cached and uncached, compares the two, and shows a break. */
public final class Demo {
  private static final String ROW = "%-42s %9s %8s %9s %8s %7s%n";

  /** Sized so that the uncached mount needs about half a minute in all. */
  private static final List<Job> JOBS =
      List.of(
          new Job(Workload.REOPEN, 200),
          new Job(Workload.READ, 16),
          new Job(Workload.WRITE, 16),
          new Job(Workload.GREP, 90),
          new Job(Workload.UNTAR, 60));

  private Demo() {}

  public static void main(String[] args) {
    boolean keep = List.of(args).equals(List.of("--keep"));
    if (args.length > 0 && !keep) {
      System.err.println("usage: scripts/demo [--keep]");
      System.exit(1);
    }
    try (Cleanup cleanup = new Cleanup()) {
      run(cleanup, keep);
    } catch (BenchTrial.Failure | IOException | RuntimeException e) {
      System.err.println("demo: " + e.getMessage());
      System.exit(1);
    }
  }

  private static void run(Cleanup cleanup, boolean keep) throws BenchTrial.Failure, IOException {
    System.out.printf(
        "Mounting a private Samba behind a %d ms link, cached and with cache=none.%n%n",
        Workload.USUAL_ROUND_TRIP);
    Samba samba = cleanup.add(Samba.start());
    Site site = cleanup.add(Site.on(samba));
    site.relay().delay(Duration.ofMillis(Workload.USUAL_ROUND_TRIP));
    JOBS.forEach(site::prepare);
    ContenderView cached = cleanup.add(ContenderView.of(site, Contender.LEASEFS));
    try (ContenderView uncached = ContenderView.of(site, Contender.UNCACHED)) {
      compare(cached, uncached);
    }
    new BreakStory(samba, site.relay(), cached.root()).tell();
    if (keep) {
      System.out.printf(
          "%nThe share stays mounted until you press Ctrl-C. In another terminal, try:%n"
              + "  ls -R %1$s%n  %2$s status %1$s%n  %2$s trace %1$s%n  %3$s%n",
          cached.root(), Mount.launcher(), samba.smbclient(samba.port()));
      Unchecked.run(new CountDownLatch(1)::await);
    }
  }

  private static void compare(ContenderView cached, ContenderView uncached)
      throws BenchTrial.Failure {
    System.out.printf(ROW, "", "cached", "requests", "uncached", "requests", "faster");
    for (Job job : JOBS) {
      Measurement fast = BenchTrial.run(cached, job);
      Measurement slow = BenchTrial.run(uncached, job);
      System.out.printf(
          ROW,
          job.title(),
          Figures.time(fast.seconds()),
          fast.requests(),
          Figures.time(slow.seconds()),
          slow.requests(),
          Figures.factor(slow.seconds() / fast.seconds()));
    }
  }
}
