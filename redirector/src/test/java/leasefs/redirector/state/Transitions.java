package leasefs.redirector.state;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/** Checks one row of a state machine's table. */
final class Transitions {
  private Transitions() {}

  /** The row names the next state for each event in turn, or has a dot where nothing changes. */
  static <S> void check(
      Map<String, S> states, List<UnaryOperator<S>> events, String from, String row) {
    List<S> expected =
        Stream.of(row.split(" +")).map(to -> states.get(to.equals(".") ? from : to)).toList();
    assertThat(events.stream().map(event -> event.apply(states.get(from))))
        .containsExactlyElementsOf(expected);
  }
}
