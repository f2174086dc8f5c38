package leasefs.redirector;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Reads the sources, so that an import and a qualified name count alike. */
final class LayersTest {
  /** A package uses only those before it. The first is the root, with the types of the API. */
  private static final List<String> LAYERS =
      List.of(
          "", "env", "wire", "journal", "session", "state", "names", "handle", "data", "locks",
          "file", "ops", "mount");

  private static final Path ROOT = Path.of("src/main/java/leasefs/redirector");
  private static final Pattern COMMENT = Pattern.compile("(?s)/\\*\\*.*?\\*/");
  private static final Pattern USE = Pattern.compile("leasefs\\.redirector\\.([a-z]+)\\.");
  private static final Pattern REAL_WORLD =
      Pattern.compile(
          "System\\.(nanoTime|currentTimeMillis)|Instant\\.now|new Thread\\(|Thread\\.sleep|Random\\b"
              + "|randomUUID|Executor|LockSupport|concurrent\\.locks|SocketChannel|WeakReference");

  private static final Map<Path, String> SOURCES = new TreeMap<>();

  @BeforeAll
  static void readSources() throws IOException {
    try (Stream<Path> files = Files.walk(ROOT)) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        SOURCES.put(ROOT.relativize(file), COMMENT.matcher(Files.readString(file)).replaceAll(""));
      }
    }
  }

  @Test
  void everyPackageIsALayer() {
    assertThat(SOURCES.keySet().stream().map(LayersTest::layer).distinct())
        .containsExactlyInAnyOrderElementsOf(LAYERS);
  }

  @Test
  void aPackageUsesOnlyThoseBeforeIt() {
    SOURCES.forEach(
        (file, code) ->
            assertThat(USE.matcher(code).results().map(use -> use.group(1)))
                .as("%s", file)
                .isSubsetOf(LAYERS.subList(0, LAYERS.indexOf(layer(file)) + 1)));
  }

  @Test
  void onlyEnvTouchesRealClocksThreadsRandomnessAndSockets() {
    SOURCES.forEach(
        (file, code) -> {
          if (!layer(file).equals("env")) {
            assertThat(REAL_WORLD.matcher(code).results().map(MatchResult::group))
                .as("%s", file)
                .isEmpty();
          }
        });
  }

  private static String layer(Path file) {
    return file.getParent() == null ? "" : file.getParent().toString();
  }
}
