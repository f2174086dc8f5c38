package leasefs.model;

import java.util.HashSet;
import java.util.Set;

/** The message ids that a client may use, [MS-SMB2] 3.3.1.1 and 3.3.1.2. */
final class SequenceWindow {
  private final int maxCredits;

  /** Ids above {@link #lowest} that came early. The window's width bounds it. */
  private final Set<Long> usedAhead = new HashSet<>();

  private long lowest;
  private long end = 1;

  /** Credits of requests that have had no reply yet. */
  private int owed;

  SequenceWindow(int maxCredits) {
    this.maxCredits = maxCredits;
  }

  /** Uses up a request's ids, and tells whether the client had them. */
  boolean spend(long messageId, int charge) {
    if (messageId < lowest || messageId > end - charge) {
      return false;
    }
    for (long id = messageId; id < messageId + charge; id++) {
      if (!usedAhead.add(id)) {
        return false;
      }
    }
    while (usedAhead.remove(lowest)) {
      lowest++;
    }
    owed += charge;
    return true;
  }

  /** How many credits the first reply to a request grants. */
  int grant(int charge, int asked) {
    owed -= charge;
    int granted = (int) Math.min(Math.max(1, asked), maxCredits - (end - lowest) - owed);
    end += Math.max(0, granted);
    return Math.max(0, granted);
  }
}
