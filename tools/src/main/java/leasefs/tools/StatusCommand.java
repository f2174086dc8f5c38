package leasefs.tools;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import leasefs.tools.control.ActiveMount;
import leasefs.tools.control.ActiveMounts;
import leasefs.tools.control.ControlClient;
import leasefs.tools.control.Report;
import leasefs.tools.options.FailureText;
import leasefs.tools.options.UsageException;
import leasefs.tools.report.JsonFormat;
import leasefs.tools.report.PrometheusFormat;
import leasefs.tools.report.TextFormat;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code leasefs status}. */
@Command(
    name = "status",
    description = "Shows a mount's connection, its cache, and the rights held on each file.",
    footer = {"%nExample:", "  leasefs status --watch ~/work", "  leasefs status --json ~/work"})
final class StatusCommand implements Callable<Integer> {
  private static final Duration REFRESH = Duration.ofSeconds(1);
  private static final String CLEAR_SCREEN = "\033[H\033[J";

  /** With the summary, this many files fill a terminal of 24 lines. */
  private static final int FILES_ON_SCREEN = 12;

  @Parameters(
      arity = "0..1",
      paramLabel = "DIR",
      description = "The mount point, or a path on the mount. Without it: all your mounts.")
  @Nullable String folder;

  @Option(names = "--json", description = "One line of JSON: an object, or without DIR an array.")
  boolean json;

  @Option(names = "--prometheus", description = "Metrics in Prometheus's text format.")
  boolean prometheus;

  @Option(
      names = {"-w", "--watch"},
      description = "Show it again every second.")
  boolean watch;

  @Override
  public Integer call() throws UsageException, IOException, InterruptedException {
    if (json && prometheus) {
      throw new UsageException("give --json or --prometheus, not both");
    }
    boolean complete = show();
    while (watch && !System.out.checkError()) {
      Thread.sleep(REFRESH.toMillis());
      complete = show();
    }
    return complete ? 0 : Main.FAILED;
  }

  /** Returns whether every mount answered. */
  private boolean show() throws IOException {
    ActiveMounts table = ActiveMounts.read();
    List<Report> reports = new ArrayList<>();
    Map<Path, String> silent = new LinkedHashMap<>();
    for (ActiveMount mount :
        folder == null ? table.all() : List.of(table.around(Path.of(folder)))) {
      if (folder != null || ControlClient.mayControl(mount)) {
        try (ControlClient client = ControlClient.connect(mount)) {
          reports.add(client.status());
        } catch (IOException e) {
          silent.put(mount.folder(), FailureText.of(e));
        }
      }
    }
    System.out.print(render(reports, List.copyOf(silent.keySet())));
    System.out.flush();
    silent.values().forEach(Terminal::tell);
    return silent.isEmpty();
  }

  private String render(List<Report> reports, List<Path> silent) throws IOException {
    if (prometheus) {
      return PrometheusFormat.of(reports, silent);
    } else if (json && folder == null) {
      return JsonFormat.of(reports) + "\n";
    } else if (json) {
      return reports.isEmpty() ? "" : JsonFormat.of(reports.get(0)) + "\n";
    }
    boolean live = watch && Terminal.isScreen();
    int files = folder == null ? 0 : live ? FILES_ON_SCREEN : Integer.MAX_VALUE;
    String text =
        reports.stream()
            .map(report -> TextFormat.of(report, files))
            .collect(Collectors.joining("\n"));
    return (live ? CLEAR_SCREEN : "")
        + (reports.isEmpty() && silent.isEmpty() ? "No leasefs mounts.\n" : text);
  }
}
