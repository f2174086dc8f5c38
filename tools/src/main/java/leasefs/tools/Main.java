package leasefs.tools;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.List;
import leasefs.tools.bench.BenchCommand;
import leasefs.tools.options.FailureText;
import leasefs.tools.options.UsageException;
import org.slf4j.LoggerFactory;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.UnmatchedArgumentException;

/** Picks the subcommand, and turns each failure into one line and an exit status. */
public final class Main {
  /** The status after bad usage, and after any failure but that of a mount. */
  static final int FAILED = 1;

  private static final List<Class<?>> COMMANDS =
      List.of(
          MountCommand.class,
          UmountCommand.class,
          StatusCommand.class,
          TraceCommand.class,
          SyncCommand.class,
          DoctorCommand.class,
          RecoverCommand.class,
          BenchCommand.class,
          MountHelperCommand.class);

  private Main() {}

  public static void main(String[] args) {
    Logs.configure();
    if (args.length > 0 && args[0].startsWith("mount")) {
      MountProcess.warmUp();
    }
    System.exit(run(new Arguments(List.of(args), System.getenv())));
  }

  private static int run(Arguments arguments) {
    String[] words = arguments.revealed();
    CommandLine line = commandLine(words.length == 0 ? "" : words[0]);
    if (words.length == 0) {
      line.usage(System.err);
      return FAILED;
    }
    return line.setParameterExceptionHandler(
            (failure, unused) -> complain(arguments.conceal(misuse(failure)), FAILED))
        .setExecutionExceptionHandler((failure, command, unused) -> failed(failure, command))
        .execute(words);
  }

  /** Reading a command's annotations takes time, so the others are left out when one is named. */
  static CommandLine commandLine(String first) {
    CommandSpec root = CommandSpec.create().name("leasefs");
    root.version("leasefs " + Main.class.getPackage().getImplementationVersion());
    root.addOption(
        OptionSpec.builder("-V", "--version")
            .versionHelp(true)
            .description("Show the version.")
            .build());
    root.usageMessage()
        .description("Mounts an SMB share, and caches what the server's leases and oplocks allow.")
        .footer(
            "%nExample:",
            "  leasefs mount //nas/work ~/work -o username=USER",
            "  leasefs status ~/work",
            "  leasefs umount ~/work");
    CommandLine line = new CommandLine(withHelp(root));
    List<Class<?>> named = COMMANDS.stream().filter(command -> isNamed(command, first)).toList();
    for (Class<?> command : named.isEmpty() ? COMMANDS : named) {
      CommandLine subcommand = new CommandLine(command);
      withHelp(subcommand.getCommandSpec());
      line.addSubcommand(subcommand);
    }
    if (named.isEmpty()) {
      line.addSubcommand(new CommandLine.HelpCommand());
      line.getSubcommands().values().stream()
          .filter(command -> command.getCommandName().equals("help"))
          .forEach(
              help ->
                  help.getCommandSpec()
                      .usageMessage()
                      .header("Explains a command.")
                      .footer("%nExample:", "  leasefs help mount"));
    }
    return line.setExpandAtFiles(false);
  }

  private static boolean isNamed(Class<?> command, String word) {
    return command.getSimpleName().equalsIgnoreCase(word.replace("-", "") + "Command");
  }

  @CanIgnoreReturnValue
  private static CommandSpec withHelp(CommandSpec command) {
    if (command.findOption("--help") == null) {
      command.addOption(
          OptionSpec.builder("-h", "--help")
              .usageHelp(true)
              .description("Show this help.")
              .build());
    }
    return command;
  }

  private static String misuse(ParameterException failure) {
    String command = failure.getCommandLine().getCommandSpec().qualifiedName();
    List<String> similar =
        failure instanceof UnmatchedArgumentException unmatched
            ? unmatched.getSuggestions()
            : List.of();
    return failure.getMessage()
        + (similar.isEmpty()
            ? "; see " + command + " --help"
            : "; did you mean " + similar.get(0) + "?");
  }

  private static int failed(Exception failure, CommandLine command) {
    LoggerFactory.getLogger(Main.class).debug("the command failed", failure);
    int status = command.getCommandSpec().exitCodeOnExecutionException();
    return complain(FailureText.of(failure), failure instanceof UsageException ? FAILED : status);
  }

  private static int complain(String cause, int status) {
    Terminal.tell(cause);
    return status;
  }
}
