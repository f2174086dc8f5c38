package leasefs.redirector.handle;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import leasefs.redirector.Rights;
import leasefs.redirector.state.Handle;
import leasefs.redirector.state.Lease;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.LeaseBreak;
import org.jspecify.annotations.Nullable;

/** Finds the file that a break is about. Thread-safe. */
public final class BreakRouter {
  private static final int MAX_EARLY_BREAKS = 256;

  private record Leased(ServerOpen file, Lease lease) {}

  private final Map<UUID, Leased> byKey = new ConcurrentHashMap<>();
  private final Map<HandleId, ServerOpen> byHandle = new ConcurrentHashMap<>();

  /** Oplock breaks that overtook the compound reply with their handle. */
  @GuardedBy("this")
  private final Map<HandleId, Rights> earlyBreaks = new LinkedHashMap<>();

  /** Returns false for a key of no file. If its handle is being closed, that is the answer. */
  public boolean leaseBroken(LeaseBreak event) {
    Leased leased = byKey.get(event.key());
    if (leased != null) {
      leased.file.leaseBroken(leased.lease, event);
    }
    return leased != null;
  }

  public void oplockBroken(HandleId id, Rights to) {
    ServerOpen file = byHandle.get(id);
    if (file != null) {
      file.oplockBroken(id, to);
      return;
    }
    synchronized (this) {
      earlyBreaks.merge(id, to, Rights::and);
      if (earlyBreaks.size() > MAX_EARLY_BREAKS) {
        earlyBreaks.remove(earlyBreaks.keySet().iterator().next());
      }
    }
  }

  public boolean hasHandles() {
    return !byHandle.isEmpty();
  }

  public synchronized void linkLost() {
    earlyBreaks.clear();
  }

  synchronized @Nullable Rights takeEarlyBreak(HandleId id) {
    return earlyBreaks.remove(id);
  }

  void add(Lease lease, ServerOpen file) {
    byKey.put(lease.key(), new Leased(file, lease));
  }

  void remove(Lease lease, ServerOpen file) {
    byKey.remove(lease.key(), new Leased(file, lease));
  }

  void add(Handle handle, ServerOpen file) {
    byHandle.put(handle.id(), file);
  }

  void remove(Handle handle, ServerOpen file) {
    byHandle.remove(handle.id(), file);
  }
}
