package leasefs.redirector.state;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import leasefs.redirector.Errno;
import leasefs.redirector.ShareException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@SuppressWarnings("StaticAssignmentOfThrowable") // They are values here, and never thrown.
class FlushStateTest {
  private static final ShareException FULL = new ShareException(Errno.ENOSPC, "the disk is full");
  private static final ShareException CONFLICT = new ShareException(Errno.EIO, "a conflict");
  private static final FlushState.Failed FAILED = new FlushState.Failed(true, FULL, false);
  private static final FlushState.Failed LASTING = new FlushState.Failed(true, FULL, true);

  /** A capital letter marks a state whose data a program has been promised. */
  private static final Map<String, FlushState> STATES =
      Map.ofEntries(
          Map.entry("clean", new FlushState.Clean()),
          Map.entry("dirty", new FlushState.Dirty(false)),
          Map.entry("Dirty", new FlushState.Dirty(true)),
          Map.entry("flush", new FlushState.Flushing(false)),
          Map.entry("Flush", new FlushState.Flushing(true)),
          Map.entry("failed", new FlushState.Failed(false, FULL, false)),
          Map.entry("Failed", FAILED),
          Map.entry("saving", new FlushState.Saving(new FlushState.Failed(false, FULL, false))),
          Map.entry("Saving", new FlushState.Saving(FAILED)));

  private static final List<UnaryOperator<FlushState>> EVENTS =
      List.of(
          state -> state.changed(/* promise= */ true, /* backlog= */ false),
          state -> state.changed(/* promise= */ false, /* backlog= */ true),
          FlushState::hurried,
          FlushState::delivered,
          state -> state.refused(FULL, false),
          FlushState::quiet,
          FlushState::saved);

  @ParameterizedTest
  @CsvSource(
      textBlock =
          """
          #       cached through hurried delivered refused quiet  saved
          clean,  Dirty  dirty   .       .         failed  .      .
          dirty,  Dirty  .       flush   clean     failed  .      .
          Dirty,  .      .       Flush   clean     Failed  .      .
          flush,  Dirty  .       .       clean     failed  .      .
          Flush,  Dirty  .       .       clean     Failed  .      .
          failed, Failed .       .       .         .       saving .
          Failed, .      .       .       .         .       Saving .
          saving, Saving .       .       .         .       .      clean
          Saving, .      .       .       .         .       .      clean
          """)
  void eachEventLeadsWhereTheTableSays(String from, String row) {
    Transitions.check(STATES, EVENTS, from, row);
  }

  @Test
  void aLaterConflictKeepsTheFirstCauseButEndsWritingForGood() {
    assertThat(FAILED.refused(CONFLICT, true)).isEqualTo(LASTING);
    assertThat(FAILED.quiet().refused(CONFLICT, true).failed()).isEqualTo(LASTING);
  }
}
