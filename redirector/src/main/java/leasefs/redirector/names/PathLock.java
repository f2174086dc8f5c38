package leasefs.redirector.names;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.ArrayList;
import java.util.List;
import leasefs.redirector.ShareException;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Permit;
import org.jspecify.annotations.Nullable;

/**
 * Keeps paths valid while they are in use. Renaming a folder changes every path below it, so that
 * takes this lock exclusively. A thread that holds it may share it again. Thread-safe.
 */
public final class PathLock {
  @GuardedBy("this")
  private final List<Thread> holders = new ArrayList<>();

  @GuardedBy("this")
  private boolean excluded;

  @GuardedBy("this")
  private int waitingToExclude;

  public synchronized Permit share(Call call) throws ShareException {
    Permit permit;
    while ((permit = tryShare()) == null) {
      call.await(this);
    }
    return permit;
  }

  public synchronized @Nullable Permit tryShare() {
    Thread thread = Thread.currentThread();
    if ((excluded || waitingToExclude > 0) && !holders.contains(thread)) {
      return null;
    }
    holders.add(thread);
    return () -> leave(thread);
  }

  public synchronized Permit exclude(Call call) throws ShareException {
    waitingToExclude++;
    try {
      while (!holders.isEmpty()) {
        call.await(this);
      }
    } finally {
      waitingToExclude--;
      notifyAll();
    }
    Thread thread = Thread.currentThread();
    excluded = true;
    holders.add(thread);
    return () -> leave(thread);
  }

  private synchronized void leave(Thread thread) {
    holders.remove(thread);
    if (holders.isEmpty()) {
      excluded = false;
      notifyAll();
    }
  }
}
