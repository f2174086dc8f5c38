package leasefs.tools.bench;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import leasefs.fixtures.Message;
import leasefs.fixtures.Program;
import leasefs.fixtures.Unchecked;

/** Runs one job on one client, and checks the bytes. */
public final class BenchTrial {
  /** The link is at rest once it has carried nothing for this long, and for two round trips. */
  private static final Duration QUIET = Duration.ofMillis(30);

  private static final int MOST_QUIET_WAITS = 200;
  private static final Duration IDLE = Duration.ofSeconds(1);
  private static final Duration DELIVERY_LIMIT = Duration.ofMinutes(2);

  /** The work failed, or the bytes were wrong. */
  public static final class Failure extends Exception {
    private static final long serialVersionUID = 1L;

    Failure(String what, Program.Result result) {
      super(
          what
              + ": "
              + (result.err() + result.out())
                  .lines()
                  .findFirst()
                  .orElse("no message")
                  .replaceFirst("^\\w+: line \\d+: ", "")
                  .replaceAll("/\\S*/", ""));
    }
  }

  private final ContenderView client;
  private final Site site;
  private final Job job;
  private final String output;
  private final Path stored;
  private Path peer;

  private BenchTrial(ContenderView client, Job job) {
    this.client = client;
    this.job = job;
    site = client.site;
    output = site.newName("output");
    stored = (client.contender == Contender.LOCAL ? site.master : site.stored).resolve(output);
    peer = client.root();
  }

  /** The job's input must have been prepared before the client was made. */
  public static Measurement run(ContenderView client, Job job) throws Failure {
    return new BenchTrial(client, job).run();
  }

  private Measurement run() throws Failure {
    if (job.workload() == Workload.START) {
      int requests = site.relay.traffic().requests().size();
      pause(IDLE);
      client.resetPeak();
      return new Measurement(client.startTime.toNanos() / 1e9, requests, 0, client.peak());
    }
    Site.create(isSmbclient() ? stored : client.root().resolve(output));
    try (ContenderView twin = job.workload() == Workload.FIGHT ? client.twin() : null) {
      if (twin != null) {
        peer = twin.root();
      }
      return measure();
    } finally {
      Site.remove(isSmbclient() ? stored : client.root().resolve(output));
    }
  }

  private Measurement measure() throws Failure {
    require("setup", "failed");
    awaitQuiet();
    site.relay.reset();
    client.resetPeak();
    double seconds = Long.parseLong(require("run", "failed").strip()) / 1e6;
    if (client.contender.deliversLater()) {
      awaitDelivery();
    }
    awaitQuiet();
    List<Message> requests = site.relay.traffic().requests();
    boolean counted = !job.workload().isThroughput() && client.contender != Contender.LOCAL;
    Measurement sample =
        new Measurement(
            seconds,
            counted ? requests.size() : -1,
            (int) requests.stream().filter(request -> request.file().endsWith(".txt")).count(),
            client.peak());
    require("stored", "wrote wrong bytes");
    require("check", "read wrong bytes");
    return sample;
  }

  private void awaitDelivery() {
    long deadline = System.nanoTime() + DELIVERY_LIMIT.toNanos();
    while (phase("stored").exit() != 0 && System.nanoTime() - deadline < 0) {
      pause(QUIET.multipliedBy(5));
    }
  }

  private void awaitQuiet() {
    int seen = -1;
    for (int i = 0; i < MOST_QUIET_WAITS && seen != site.relay.frames(); i++) {
      seen = site.relay.frames();
      pause(QUIET.plus(site.relay.roundTrip().multipliedBy(2)));
    }
  }

  @CanIgnoreReturnValue
  private String require(String phase, String otherwise) throws Failure {
    Program.Result result = phase(phase);
    if (result.exit() != 0) {
      throw new Failure(otherwise, result);
    }
    return result.out();
  }

  private Program.Result phase(String phase) {
    Path root = isSmbclient() ? Path.of("") : client.root();
    Path master = site.master.resolve(job.input());
    return Scripts.phase(job, phase)
        .in(phase.equals("stored") ? master : client.root().resolve(job.input()))
        .env("CONTENDER", client.contender)
        .env("CLIENT", String.join("\n", client.endpoint.smbclientArguments()))
        .env("IN", root.resolve(job.input()))
        .env("OUT", root.resolve(output))
        .env("PEER", peer.resolve(output))
        .env("MASTER", master)
        .env("STORED", stored)
        .env("PRINTED", site.scratch.path().resolve("printed"))
        .run();
  }

  private boolean isSmbclient() {
    return client.contender == Contender.SMBCLIENT;
  }

  private static void pause(Duration time) {
    Unchecked.run(() -> Thread.sleep(time.toMillis()));
  }
}
