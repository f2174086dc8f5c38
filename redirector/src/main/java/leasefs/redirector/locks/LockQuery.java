package leasefs.redirector.locks;

import java.util.Optional;
import leasefs.cache.LockTable;
import leasefs.cache.Range;
import leasefs.cache.RangeSet;
import leasefs.redirector.FileLock;
import leasefs.redirector.ShareException;
import leasefs.redirector.handle.Need;
import leasefs.redirector.handle.Opener;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Permit;
import leasefs.redirector.state.Handle;
import leasefs.redirector.wire.LockRange;
import org.jspecify.annotations.Nullable;

/** Answers F_GETLK. SMB has no such question, so it tries the lock on the server. */
record LockQuery(Opener opener, ServerLocks taken, LockWaiters waiters) {
  @Nullable FileLock conflict(Call call, LockTable.Held wanted, LockTable table, boolean askServer)
      throws ShareException {
    LockTable.Held local = table.conflict(wanted);
    if (local != null) {
      return describe(local.owner(), local.pid(), local.exclusive(), local.range());
    }
    Opener.Use<Optional<FileLock>> ask = handle -> ask(call, handle, wanted);
    return askServer ? opener.using(call, Need.SHARING, ask).orElse(null) : null;
  }

  private Optional<FileLock> ask(Call call, Handle handle, LockTable.Held wanted)
      throws ShareException {
    try (Permit gate = taken.gate().enter(call)) {
      Call steady = call.step(Call.Patience.STEADY);
      RangeSet ours = new RangeSet();
      waiters
          .withdraw(steady, asked -> asked.range().overlaps(wanted.range()))
          .forEach(grant -> ours.add(grant.range()));
      taken.held().forEach(lock -> ours.add(lock.range()));
      for (Range gap : ours.gaps(wanted.range())) {
        if (taken.isTaken(
            steady, handle, new LockRange(gap.start(), gap.end(), wanted.exclusive()))) {
          LockRange shared = new LockRange(gap.start(), gap.end(), false);
          return Optional.of(
              describe(0, 0, !wanted.exclusive() || taken.isTaken(steady, handle, shared), gap));
        }
      }
      return Optional.empty();
    }
  }

  private static FileLock describe(long owner, int pid, boolean exclusive, Range range) {
    FileLock.Type type = exclusive ? FileLock.Type.EXCLUSIVE : FileLock.Type.SHARED;
    return new FileLock(owner, pid, type, range.start(), range.end());
  }
}
