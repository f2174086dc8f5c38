package leasefs.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import picocli.CommandLine;

final class HelpTest {
  private final CommandLine root = Main.commandLine("");

  @Test
  void everyHelpTextHasAnExample() {
    assertThat(Stream.concat(Stream.of(root), root.getSubcommands().values().stream()))
        .hasSizeGreaterThan(1)
        .allSatisfy(command -> assertThat(command.getUsageMessage()).contains("Example"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"packaging/leasefs.1", "packaging/leasefs.bash"})
  void theManPageAndTheCompletionKnowEveryCommand(String file) throws IOException {
    assertThat(Files.readString(Path.of("..", file)))
        .contains(
            root.getHelp().subcommands().values().stream()
                .map(help -> help.commandSpec().name())
                .toList());
  }
}
