package leasefs.redirector.session;

import java.util.concurrent.atomic.LongAdder;
import leasefs.redirector.Node;
import leasefs.redirector.Trace;

/** What {@code leasefs status} counts and {@code leasefs trace} shows. Thread-safe. */
public record Telemetry(
    Trace trace,
    LongAdder requestsSaved,
    LongAdder readHits,
    LongAdder readMisses,
    LongAdder breaks) {
  public Telemetry() {
    this(new Trace(), new LongAdder(), new LongAdder(), new LongAdder(), new LongAdder());
  }

  public void trace(Node node, String event) {
    if (trace.isOn()) {
      trace.emit(Trace.Source.CACHE, event + " /" + node.path());
    }
  }
}
