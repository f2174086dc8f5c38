package leasefs.redirector.core;

import java.util.concurrent.atomic.LongAdder;
import leasefs.redirector.Status;

/** What {@link Status} counts. Thread-safe. */
final class Counters {
  final LongAdder requestsSaved = new LongAdder();
  final LongAdder readHits = new LongAdder();
  final LongAdder readMisses = new LongAdder();
  final LongAdder breaks = new LongAdder();
}
