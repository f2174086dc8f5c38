package leasefs.redirector.wire;

import org.jspecify.annotations.Nullable;

/** FILETIME, [MS-FSCC] 2.1.1: steps of 100 ns since 1601, where 0 says nothing. */
final class Times {
  private static final long NANOS_PER_STEP = 100;
  private static final long STEPS_BEFORE_1970 = 116_444_736_000_000_000L;

  private Times() {}

  /** Saturates outside the years 1677 to 2262. */
  static long toNanos(long fileTime) {
    if (fileTime <= 0) {
      return 0;
    }
    long steps = fileTime - STEPS_BEFORE_1970;
    if (Math.abs(steps) > Long.MAX_VALUE / NANOS_PER_STEP) {
      return steps < 0 ? Long.MIN_VALUE : Long.MAX_VALUE;
    }
    return steps * NANOS_PER_STEP;
  }

  static long toFileTime(@Nullable Long nanos) {
    return nanos == null ? 0 : Math.floorDiv(nanos, NANOS_PER_STEP) + STEPS_BEFORE_1970;
  }
}
