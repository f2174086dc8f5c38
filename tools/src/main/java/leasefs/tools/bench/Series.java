package leasefs.tools.bench;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The samples of one job on one contender at one round trip. A failure ends the series. */
final class Series {
  final int roundTrip;
  final Job job;
  final Contender contender;
  private final List<Measurement> samples = new ArrayList<>();
  private @Nullable String failure;

  Series(int roundTrip, Job job, Contender contender) {
    this.roundTrip = roundTrip;
    this.job = job;
    this.contender = contender;
  }

  void add(Measurement sample) {
    samples.add(sample);
  }

  void fail(String cause) {
    failure = cause;
  }

  Optional<String> failure() {
    return Optional.ofNullable(failure);
  }

  boolean isMeasured() {
    return failure == null && !samples.isEmpty();
  }

  /** Every run's time, shortest first. */
  double[] seconds() {
    return samples.stream().mapToDouble(Measurement::seconds).sorted().toArray();
  }

  double median() {
    double[] sorted = seconds();
    return (sorted[(sorted.length - 1) / 2] + sorted[sorted.length / 2]) / 2;
  }

  /** The median count, or -1 if none was taken. */
  int requests() {
    return samples.stream().mapToInt(Measurement::requests).sorted().toArray()[samples.size() / 2];
  }

  int mostFileRequests() {
    return samples.stream().mapToInt(Measurement::fileRequests).max().orElse(0);
  }

  long peakBytes() {
    return samples.stream().mapToLong(Measurement::peakBytes).max().orElse(0);
  }
}
