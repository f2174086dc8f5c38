package leasefs.e2e.caching;

import java.util.Arrays;
import java.util.stream.Stream;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

/** Runs its tests once on each stage that the subclass's {@code stages()} gives. */
@ParameterizedClass(name = "{0}")
@MethodSource("stages")
abstract class StagedClass implements Staged {
  @Parameter Stage stage;

  @Override
  public Stage stage() {
    return stage;
  }

  /** Each element holds mount options, then any server settings, separated by semicolons. */
  static Stream<Stage> each(String... setUps) {
    return Stream.of(setUps)
        .map(setUp -> setUp.split("; ", -1))
        .map(parts -> new Stage(parts[0], Arrays.copyOfRange(parts, 1, parts.length)));
  }
}
