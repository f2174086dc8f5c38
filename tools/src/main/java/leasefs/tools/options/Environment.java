package leasefs.tools.options;

import static java.util.Objects.requireNonNull;

import java.io.Console;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;

/**
 * What the settings depend on besides the command line.
 *
 * @param prompt asks for a password without showing it; empty when there is nobody to ask
 */
public record Environment(
    Map<String, String> variables, int uid, int gid, Function<String, Optional<String>> prompt) {

  /** That of this process. */
  public static Environment current() throws IOException {
    Map<String, Object> owner = Files.readAttributes(Path.of("/proc/self"), "unix:uid,gid");
    return new Environment(
        System.getenv(),
        (Integer) requireNonNull(owner.get("uid")),
        (Integer) requireNonNull(owner.get("gid")),
        Environment::askTerminal);
  }

  /** Where the journal, saved data and logs live. */
  public Path stateFolder() {
    Path home = folder("HOME").orElseGet(() -> Path.of(System.getProperty("user.home")));
    return folder("XDG_STATE_HOME").orElse(home.resolve(".local/state")).resolve("leasefs");
  }

  String userName() {
    return variables.getOrDefault("USER", System.getProperty("user.name"));
  }

  private Optional<Path> folder(String variable) {
    return Optional.ofNullable(variables.get(variable)).map(Path::of).filter(Path::isAbsolute);
  }

  private static Optional<String> askTerminal(String question) {
    Optional<Console> console = Optional.ofNullable(System.console());
    return console.map(terminal -> terminal.readPassword("%s", question)).map(String::new);
  }

  /** Leaves out the variables, which may hold a password. */
  @Override
  public String toString() {
    return "uid " + uid;
  }
}
