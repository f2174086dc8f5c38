package leasefs.tools;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import leasefs.redirector.ShareException;
import leasefs.redirector.mount.Probe;
import leasefs.tools.doctor.Diagnosis;
import leasefs.tools.doctor.Finding;
import leasefs.tools.doctor.MachineChecks;
import leasefs.tools.options.Environment;
import leasefs.tools.options.FailureText;
import leasefs.tools.options.Settings;
import leasefs.tools.options.UsageException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code leasefs doctor}. */
@Command(
    name = "doctor",
    description = {
      "Checks FUSE and, given a share, what its server lets leasefs cache.",
      "On a writable share it makes one scratch file, and removes it."
    },
    footer = {"%nExample:", "  leasefs doctor //nas/work -o username=USER"})
final class DoctorCommand implements Callable<Integer> {
  @Parameters(arity = "0..1", paramLabel = "SHARE", description = "//HOST/SHARE[/FOLDER]")
  @Nullable String address;

  @Option(names = "-o", paramLabel = "OPTION,...", description = "How to log in, as for mount.")
  List<String> options = new ArrayList<>();

  @Override
  public Integer call() throws UsageException, IOException {
    Environment environment = Environment.current();
    Settings settings = address == null ? null : Settings.parse(address, options, environment);
    List<Finding> findings = new ArrayList<>(MachineChecks.run(environment));
    if (settings != null) {
      findings.addAll(examine(settings));
    }
    findings.forEach(finding -> Terminal.print(finding.toString()));
    if (settings == null) {
      Terminal.print("To check a server too: leasefs doctor //HOST/SHARE -o username=USER");
    }
    return findings.stream().anyMatch(Finding::isFailure) ? Main.FAILED : 0;
  }

  private static List<Finding> examine(Settings settings) {
    List<Finding> findings = new ArrayList<>();
    settings.remarks().notices().forEach(line -> findings.add(Finding.note("options", line)));
    try {
      findings.addAll(Diagnosis.of(Probe.of(settings.connect())));
    } catch (ShareException e) {
      findings.add(Finding.failure("login", FailureText.of(settings.remarks().explain(e))));
    }
    return findings;
  }
}
