package leasefs.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Reads the sources of all modules, so that an import and a qualified name count alike. */
final class DependencyRulesTest {
  private static final List<String> MODULES =
      List.of("cache", "redirector", "fuse-mount", "tools", "test-fixtures");
  private static final Pattern COMMENT = Pattern.compile("(?s)/\\*\\*.*?\\*/");

  /** For each source file, such as {@code leasefs.cache.Blocks}, its code. */
  private static final Map<String, String> SOURCES = new HashMap<>();

  @BeforeAll
  static void readSources() throws IOException {
    for (String module : MODULES) {
      Path root = Path.of("..", module, "src/main/java");
      try (Stream<Path> files = Files.walk(root)) {
        for (Path file : files.filter(Files::isRegularFile).toList()) {
          SOURCES.put(
              root.relativize(file).toString().replace('/', '.'),
              COMMENT.matcher(Files.readString(file)).replaceAll(""));
        }
      }
    }
  }

  @ParameterizedTest(name = "{0} is used only in {1}")
  @CsvSource({
    "com.hierynomus,             leasefs.redirector.wire leasefs.fixtures",
    "jnr,                        leasefs.fuse",
    "ru.serce.jnrfuse,           leasefs.fuse",
    "picocli,                    leasefs.tools",
    "leasefs.cache,              leasefs.cache leasefs.redirector",
    "leasefs.redirector,         leasefs.redirector leasefs.fuse leasefs.tools",
    "leasefs.redirector.wire,    leasefs.redirector",
    "leasefs.redirector.session, leasefs.redirector",
    "leasefs.redirector.state,   leasefs.redirector",
    "leasefs.redirector.names,   leasefs.redirector",
    "leasefs.redirector.handle,  leasefs.redirector",
    "leasefs.redirector.data,    leasefs.redirector",
    "leasefs.redirector.locks,   leasefs.redirector",
    "leasefs.redirector.file,    leasefs.redirector",
    "leasefs.redirector.ops,     leasefs.redirector",
    "leasefs.redirector.env,     leasefs.redirector leasefs.tools",
    "leasefs.redirector.journal, leasefs.redirector leasefs.tools",
    "leasefs.redirector.mount,   leasefs.redirector leasefs.tools",
    "leasefs.fuse,               leasefs.fuse leasefs.tools",
    "leasefs.tools,              leasefs.tools",
    "leasefs.fixtures,           leasefs.fixtures leasefs.tools.bench leasefs.tools.demo",
  })
  void aPackageIsUsedOnlyWhereTheDesignAllows(String used, String allowed) {
    Pattern use = Pattern.compile("(?<![\\w.\"])" + Pattern.quote(used) + "\\.\\w");
    assertThat(SOURCES.keySet().stream().filter(file -> use.matcher(SOURCES.get(file)).find()))
        .isNotEmpty()
        .allMatch(
            file -> Stream.of(allowed.split(" ")).anyMatch(user -> file.startsWith(user + ".")));
  }
}
