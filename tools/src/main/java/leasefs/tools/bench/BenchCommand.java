package leasefs.tools.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import leasefs.fixtures.Cleanup;
import leasefs.fixtures.Samba;
import leasefs.fixtures.Unchecked;
import leasefs.redirector.ConnectOptions;
import leasefs.redirector.Login;
import leasefs.tools.options.Environment;
import leasefs.tools.options.Settings;
import leasefs.tools.options.UsageException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code leasefs bench}. */
@Command(
    name = "bench",
    sortOptions = false,
    description = {
      "Times real programs on leasefs, on its peers and on the local disk.",
      "It starts a private Samba. Given a share, it works in a new folder there, and removes it."
    },
    footer = {
      "%nExample:",
      "  leasefs bench --heavy --svg chart.svg",
      "  leasefs bench -w grep,untar -c leasefs,uncached -r 5 -n 1",
      "  leasefs bench //nas/work -o username=USER"
    })
public final class BenchCommand implements Callable<Integer> {
  private static final String ERASE_LINE = "\r\033[K";

  @Parameters(arity = "0..1", paramLabel = "SHARE", description = "//HOST/SHARE[/FOLDER]")
  @Nullable String address;

  @Option(names = "-o", paramLabel = "OPTION,...", description = "How to log in, as for mount.")
  List<String> options = new ArrayList<>();

  @Mixin BenchPlan plan = new BenchPlan();

  @Option(names = "--json", description = "Print JSON, not a table.")
  boolean json;

  @Option(names = "--svg", paramLabel = "FILE", description = "Also draw a chart.")
  @Nullable Path svg;

  /** Fails only if leasefs failed some work: a missed target is a result like any other. */
  @Override
  public Integer call() throws UsageException, IOException {
    if (svg != null
        && (Files.isDirectory(svg) || !Files.isWritable(svg.toAbsolutePath().resolveSibling("")))) {
      throw new UsageException("cannot write the chart to " + svg);
    }
    long cacheSize =
        Settings.parse("//server/share", List.of("guest", plan.mountOptions), Environment.current())
            .share()
            .cacheSize();
    Results results = plan.layOut(address != null);
    try (Cleanup cleanup = new Cleanup()) {
      Site site = cleanup.add(address == null ? privateSite(cleanup) : ownSite(address));
      progress("preparing the inputs");
      new Runner(plan, site, BenchCommand::progress).run(results);
    } finally {
      progress("");
    }
    List<TargetVerdict> verdicts = Targets.judge(results, cacheSize);
    System.out.println(json ? ResultsJson.of(results, verdicts) : Table.of(results, verdicts));
    if (svg != null) {
      Files.writeString(svg, Chart.of(results));
    }
    return results.series().stream()
            .anyMatch(each -> each.contender.isOurs() && each.failure().isPresent())
        ? 1
        : 0;
  }

  private Site privateSite(Cleanup cleanup) throws UsageException {
    if (!options.isEmpty()) {
      throw new UsageException("-o is for logging in to your own share; see --mount-options");
    }
    if (Scripts.lackOf("smbd").isPresent()) {
      throw new UsageException("smbd is not installed: install samba, or name a share");
    }
    return Site.on(cleanup.add(Samba.start()));
  }

  private Site ownSite(String share) throws UsageException, IOException {
    ConnectOptions connect = Settings.parse(share, options, Environment.current()).connect();
    if (connect.login() instanceof Login.Kerberos) {
      throw new UsageException("bench cannot use Kerberos, since it connects through a relay");
    }
    return Site.on(
        connect.address(),
        connect.login() instanceof Login.Password login ? login : null,
        connect.protection());
  }

  /** One line that is rewritten on a terminal, and a line for each step elsewhere. */
  private static void progress(String step) {
    Path errors = Unchecked.get(() -> Files.readSymbolicLink(Path.of("/proc/self/fd/2")));
    if (errors.toString().matches("/dev/(pts/|tty).*")) {
      System.err.print(ERASE_LINE + step);
    } else if (!step.isEmpty()) {
      System.err.println(step);
    }
  }
}
