package leasefs.simulator.oracle;

import leasefs.simulator.Violation;
import leasefs.simulator.record.Chronicle;
import org.jspecify.annotations.Nullable;

/** Judges a history that has ended. */
public final class Oracle {
  private Oracle() {}

  /** The earliest broken promise, if any. Later ones are often its consequences. */
  public static @Nullable Violation judge(Chronicle chronicle) {
    Findings findings = new Findings();
    Deadlines deadlines = new Deadlines(chronicle);
    NameViews names = new NameViews(chronicle, deadlines);
    LockHolds locks = new LockHolds(chronicle, deadlines);
    Causes causes = new Causes(chronicle, deadlines, names, locks);
    Edits edits = new Edits(chronicle, names, causes);
    new LandingRules(chronicle, edits, names, findings).check();
    new NameRules(chronicle, names, causes, findings).check();
    new ReadRules(chronicle, deadlines, names, edits, locks, findings).check();
    new DeliveryRules(chronicle, edits, names, causes, findings).check();
    new LockRules(chronicle, deadlines, locks, causes, findings).check();
    new ErrorRules(chronicle, names, locks, causes, findings).check();
    return findings.earliest();
  }
}
