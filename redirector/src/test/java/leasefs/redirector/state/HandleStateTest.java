package leasefs.redirector.state;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.UnaryOperator;
import leasefs.redirector.wire.HandleId;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class HandleStateTest {
  private static final Lease LEASE = new Lease(new UUID(1, 1), true);
  private static final Lease OTHER = new Lease(new UUID(2, 2), true);
  private static final Handle OLD =
      new Handle(null, new HandleId(1, 1), Handle.Mode.READ_WRITE, new UUID(3, 3));
  private static final Handle NEW = new Handle(null, new HandleId(2, 2), Handle.Mode.READ, null);
  private static final HandleState.Disconnected GAP =
      new HandleState.Disconnected(OLD, LEASE, true);
  private static final HandleState.Disconnected SPENT =
      new HandleState.Disconnected(null, LEASE, true);

  private static final Map<String, HandleState> STATES =
      Map.of(
          "closed", new HandleState.Closed(),
          "opening", new HandleState.Opening(LEASE),
          "open", new HandleState.Open(OLD, LEASE),
          "reopened", new HandleState.Open(NEW, LEASE),
          "deferred", new HandleState.Deferred(OLD, LEASE),
          "durable", GAP,
          "spent", SPENT,
          "checking", new HandleState.Reconnecting(NEW, LEASE, SPENT));

  private static final List<UnaryOperator<HandleState>> EVENTS =
      List.of(
          state -> state.asked(LEASE),
          state -> state.refused(LEASE),
          state -> state.idle(true),
          state -> state.idle(false),
          state -> state.ended(/* inUse= */ false, true, /* linkLost= */ false),
          state -> state.ended(/* inUse= */ true, true, /* linkLost= */ false),
          state -> state.ended(/* inUse= */ true, true, /* linkLost= */ true),
          HandleState::durableSpent,
          HandleState::verified,
          HandleState::unused);

  /** A dot stands for no change. */
  @ParameterizedTest
  @CsvSource(
      textBlock =
          """
          #         asked   refused idle     used close  in-use link    spent verified unused
          closed,   opening .       .        .    .      .      .       .     .        .
          opening,  .       closed  .        .    .      .      .       .     .        .
          open,     .       .       deferred .    closed spent  durable .     .        .
          deferred, .       .       .        open closed spent  durable .     .        .
          durable,  .       .       .        .    .      .      .       spent .        closed
          spent,    .       .       .        .    .      .      .       .     .        closed
          checking, .       .       .        .    spent  spent  spent   .     reopened .
          """)
  void eachEventLeadsWhereTheTableSays(String from, String row) {
    Transitions.check(STATES, EVENTS, from, row);
  }

  @ParameterizedTest
  @CsvSource({
    "closed, reopened",
    "opening, reopened",
    "open, reopened",
    "deferred, reopened",
    "spent, checking",
    "checking, checking"
  })
  void aNewHandleIsUsedAtOnceOnlyIfThereWasNoGap(String from, String to) {
    assertThat(STATES.get(from).granted(NEW, LEASE)).isEqualTo(STATES.get(to));
  }

  @Test
  void theEndOfAnAbandonedOpenDoesNotEndALaterOne() {
    assertThat(STATES.get("opening").refused(OTHER)).isEqualTo(STATES.get("opening"));
  }

  @Test
  void onlyADurableHandleIsKeptThroughAnOutage() {
    assertThat(STATES.get("reopened").ended(true, true, true)).isEqualTo(SPENT);
  }
}
