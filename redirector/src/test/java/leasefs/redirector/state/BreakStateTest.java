package leasefs.redirector.state;

import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import leasefs.redirector.Rights;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class BreakStateTest {
  private static final Map<String, BreakState> STATES =
      Map.of(
          "settled", new BreakState.Settled(),
          "toRH", new BreakState.Pending(Rights.RH),
          "toR", new BreakState.Pending(Rights.R),
          "sentRH", new BreakState.Acknowledging(Rights.RH),
          "sentR", new BreakState.Acknowledging(Rights.R));

  private static final List<UnaryOperator<BreakState>> EVENTS =
      List.of(
          state -> state.notified(Rights.R, true),
          state -> state.notified(Rights.NONE, false),
          state -> state.acknowledged(Rights.RH),
          state -> state.acknowledged(Rights.R),
          state -> state.replied(Rights.RH),
          state -> state.replied(Rights.R));

  @ParameterizedTest
  @CsvSource(
      textBlock =
          """
          #        break no-ack ack-RH ack-R reply-RH reply-R
          settled, toR   .      .      .     .        .
          toRH,    toR   .      sentRH .     .        .
          toR,     .     .      .      sentR .        .
          sentRH,  toR   .      .      .     settled  .
          sentR,   toR   .      .      .     .        settled
          """)
  void eachEventLeadsWhereTheTableSays(String from, String row) {
    Transitions.check(STATES, EVENTS, from, row);
  }
}
