package leasefs.tools.bench;

import static leasefs.tools.bench.TargetVerdict.Outcome.MET;
import static leasefs.tools.bench.TargetVerdict.Outcome.MISSED;
import static leasefs.tools.bench.TargetVerdict.Outcome.NOT_MEASURED;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TargetsTest {
  private static Series series(
      int roundTrip, Workload workload, Contender contender, double... seconds) {
    Series series = new Series(roundTrip, Job.scaled(workload, 1), contender);
    Arrays.stream(seconds).forEach(each -> series.add(new Measurement(each, 0, 0, 0)));
    return series;
  }

  private static List<TargetVerdict.Outcome> outcomes(Series... series) {
    return Targets.judge(new Results(List.of(series), List.of()), 0).stream()
        .map(TargetVerdict::outcome)
        .toList();
  }

  @Test
  void comparesMedians() {
    assertThat(
            outcomes(
                series(5, Workload.REOPEN, Contender.LEASEFS, 9, 0.5, 1),
                series(5, Workload.REOPEN, Contender.UNCACHED, 50),
                series(5, Workload.REOPEN, Contender.RCLONE, 0.8, 1.1)))
        .containsExactly(MET, MISSED);
  }

  @Test
  void anotherRoundTripOrAFailedRivalProvesNothing() {
    Series failed = series(5, Workload.REOPEN, Contender.RCLONE, 2);
    failed.fail("read wrong bytes");
    assertThat(
            outcomes(
                series(5, Workload.REOPEN, Contender.LEASEFS, 1),
                series(40, Workload.REOPEN, Contender.UNCACHED, 500),
                failed))
        .containsExactly(NOT_MEASURED, NOT_MEASURED);
  }

  @ParameterizedTest
  @CsvSource({"1.2, MET", "1.3, MISSED"})
  void throughputIsTheInverseOfTime(double seconds, TargetVerdict.Outcome outcome) {
    assertThat(
            outcomes(
                series(0, Workload.GET_PLAIN, Contender.LEASEFS, seconds),
                series(0, Workload.GET_PLAIN, Contender.SMBCLIENT, 1)))
        .containsExactly(outcome);
  }
}
