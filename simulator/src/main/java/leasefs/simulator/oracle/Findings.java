package leasefs.simulator.oracle;

import java.util.stream.Collectors;
import java.util.stream.Stream;
import leasefs.simulator.Violation;
import org.jspecify.annotations.Nullable;

/** Keeps the earliest of the violations that the rules report. */
final class Findings {
  private @Nullable Violation earliest;

  /** The detail is the parts, joined by spaces. */
  void add(String kind, long time, Object... parts) {
    if (earliest == null || time < earliest.time()) {
      earliest =
          new Violation(
              kind, time, Stream.of(parts).map(String::valueOf).collect(Collectors.joining(" ")));
    }
  }

  @Nullable Violation earliest() {
    return earliest;
  }
}
