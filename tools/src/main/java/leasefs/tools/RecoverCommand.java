package leasefs.tools;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import leasefs.redirector.ShareException;
import leasefs.redirector.journal.SavedData;
import leasefs.redirector.mount.Redirector;
import leasefs.tools.options.Environment;
import leasefs.tools.options.Settings;
import leasefs.tools.options.UsageException;
import leasefs.tools.report.Units;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code leasefs recover}. */
@Command(
    name = "recover",
    customSynopsis = {
      "leasefs recover [list]",
      "       leasefs recover export ID FILE [--merge]",
      "       leasefs recover retry ID [--force] [-o OPTION,...]",
      "       leasefs recover discard ID"
    },
    description = "Lists data that could not be delivered, and exports, retries or discards it.",
    footer = {
      "%nExample:",
      "  leasefs recover",
      "  leasefs recover retry ID -o credentials=~/.smbcredentials",
      "  cp ~/work/db.bin /tmp && leasefs recover export ID /tmp/db.bin --merge"
    })
final class RecoverCommand implements Callable<Integer> {
  @Parameters(index = "0", arity = "0..1", paramLabel = "ACTION", description = "What to do.")
  String action = "list";

  @Parameters(
      index = "1",
      arity = "0..1",
      paramLabel = "ID",
      description = "An id from the list, or enough of its start to tell it from the others.")
  String id = "";

  @Parameters(index = "2", arity = "0..1", paramLabel = "FILE", description = "Where to export to.")
  String target = "";

  @Option(names = "--merge", description = "Write the saved ranges into a FILE that exists.")
  boolean merge;

  @Option(names = "--force", description = "Deliver even if the server's file has changed since.")
  boolean force;

  @Option(names = "-o", paramLabel = "OPTION,...", description = "How to log in, as for mount.")
  List<String> options = new ArrayList<>();

  @Override
  public Integer call() throws UsageException, IOException {
    if (!List.of("list", "export", "retry", "discard").contains(action)) {
      throw new UsageException("the action is list, export, retry or discard");
    }
    if (action.equals("list") != id.isEmpty() || action.equals("export") == target.isEmpty()) {
      throw new UsageException("write list, export ID FILE, retry ID or discard ID");
    }
    Environment environment = Environment.current();
    List<SavedData> all = SavedData.list(environment.stateFolder());
    switch (action) {
      case "export" -> export(find(all));
      case "retry" -> retry(find(all), environment);
      case "discard" -> discard(find(all));
      default -> list(all, environment.stateFolder());
    }
    return 0;
  }

  private static void list(List<SavedData> all, Path stateFolder) {
    if (all.isEmpty()) {
      Terminal.print("No saved data in " + stateFolder + ".");
    }
    DateTimeFormatter clock =
        DateTimeFormatter.ofPattern("yyyy-MM-dd HH:mm:ss").withZone(ZoneId.systemDefault());
    for (SavedData saved : all) {
      Terminal.print(saved.id() + "  " + name(saved));
      Terminal.print("    " + clock.format(saved.time()) + ", " + extent(saved));
      Terminal.print("    " + saved.reason());
    }
  }

  private SavedData find(List<SavedData> all) throws UsageException {
    List<SavedData> exact = all.stream().filter(saved -> saved.id().equals(id)).toList();
    List<SavedData> found =
        exact.isEmpty() ? all.stream().filter(saved -> saved.id().startsWith(id)).toList() : exact;
    if (found.size() != 1) {
      throw new UsageException(
          (found.isEmpty() ? "no id starts" : "several ids start")
              + " with "
              + id
              + "; leasefs recover lists them");
    }
    return found.get(0);
  }

  private void export(SavedData saved) throws UsageException, IOException {
    Path file = Path.of(target);
    boolean exists = Files.exists(file, LinkOption.NOFOLLOW_LINKS);
    if (exists && !merge) {
      throw new UsageException(file + " exists: name a new file, or add --merge to write into it");
    } else if (merge && !exists) {
      throw new UsageException(file + " does not exist, so there is nothing to merge with");
    }
    saved.export(file);
    Terminal.print("Exported " + extent(saved) + " to " + file + ".");
    if (!saved.isWhole() && !merge) {
      Terminal.tell(
          "the rest of it is zeros: export into a copy of the server's file with --merge");
    }
  }

  private void retry(SavedData saved, Environment environment) throws UsageException, IOException {
    Settings settings = Settings.of(saved.share(), options, environment);
    try {
      Redirector.retry(settings.connect(), saved, force);
    } catch (ShareException e) {
      throw settings.remarks().explain(e);
    }
    settings.remarks().notices().forEach(Terminal::tell);
    Terminal.print("Delivered " + name(saved) + ".");
  }

  private static void discard(SavedData saved) throws IOException {
    saved.discard();
    Terminal.print("Discarded the data saved for " + name(saved) + ".");
  }

  private static String name(SavedData saved) {
    return saved.share() + "/" + saved.path();
  }

  private static String extent(SavedData saved) {
    return saved.isWhole()
        ? "the whole file (" + Units.bytes(saved.size()) + ")"
        : Units.bytes(saved.bytes()) + " of a file of " + Units.bytes(saved.size());
  }
}
