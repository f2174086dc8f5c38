package leasefs.tools;

import static java.util.stream.Collectors.groupingBy;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** A class's simple name says which class is meant, in whichever module it lies. */
final class ClassNamesTest {
  @Test
  void noTwoClassesShareAName() throws IOException {
    List<Path> classes = classes();
    assertThat(classes).anyMatch(file -> file.endsWith("Share.java"));
    assertThat(classes.stream().collect(groupingBy(Path::getFileName)).values())
        .filteredOn(namesakes -> namesakes.size() > 1)
        .isEmpty();
  }

  /** The top-level classes of all modules. */
  private static List<Path> classes() throws IOException {
    List<Path> classes = new ArrayList<>();
    try (Stream<Path> modules = Files.list(Path.of(".."))) {
      for (Path root :
          modules.map(module -> module.resolve("src/main/java")).filter(Files::exists).toList()) {
        try (Stream<Path> files = Files.walk(root)) {
          files
              .filter(file -> file.toString().endsWith(".java"))
              .filter(file -> !file.endsWith("package-info.java"))
              .forEach(classes::add);
        }
      }
    }
    return classes;
  }
}
