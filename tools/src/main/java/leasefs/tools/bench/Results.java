package leasefs.tools.bench;

import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;

/**
 * Everything that a run measures, ordered by round trip, workload and contender.
 *
 * @param notes what a reader must know, such as what was left out and why
 */
record Results(List<Series> series, List<String> notes) {
  Optional<Series> measured(int roundTrip, Workload workload, Contender contender) {
    return series.stream()
        .filter(each -> each.roundTrip == roundTrip && each.job.workload() == workload)
        .filter(each -> each.contender == contender && each.isMeasured())
        .findFirst();
  }

  /** One list for each job at each round trip. */
  Collection<List<Series>> rows() {
    return series.stream()
        .collect(
            Collectors.groupingBy(
                each -> List.of(each.roundTrip, each.job), LinkedHashMap::new, Collectors.toList()))
        .values();
  }
}
