package leasefs.tools.bench;

/** A target, what was measured against it, and whether that meets it. */
record TargetVerdict(Workload workload, String target, String measured, Outcome outcome) {
  enum Outcome {
    MET,
    MISSED,
    NOT_MEASURED;

    @Override
    public String toString() {
      return EnumNames.of(this).replace('-', ' ');
    }
  }
}
