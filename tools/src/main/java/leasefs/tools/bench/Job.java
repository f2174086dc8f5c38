package leasefs.tools.bench;

import java.util.Locale;

/** A workload at a size. What {@code count} counts is up to the workload. */
public record Job(Workload workload, int count) {
  static Job scaled(Workload workload, double scale) {
    return new Job(workload, (int) Math.max(1, Math.round(workload.fullCount * scale)));
  }

  public String title() {
    return workload.title.replace("#", String.format(Locale.ROOT, "%,d", count));
  }

  /** Jobs with the same script and size share their input. */
  String input() {
    return "input-" + workload.script + "-" + count;
  }
}
