package leasefs.redirector.core;

import java.util.Optional;
import leasefs.cache.LockTable;
import leasefs.cache.Range;
import leasefs.cache.RangeSet;
import leasefs.redirector.FileLock;
import leasefs.redirector.ShareException;
import leasefs.redirector.wire.LockRange;
import org.jspecify.annotations.Nullable;

/** Answers F_GETLK. SMB has no such question, so it tries the lock on the server. */
final class LockQuery {
  private final RemoteFile file;
  private final RemoteNode node;
  private final Volume volume;

  LockQuery(RemoteFile file) {
    this.file = file;
    this.node = file.node;
    this.volume = file.volume;
  }

  /** A lock that stands in the way of this one, here or at another client. */
  @Nullable FileLock conflict(Call call, LockTable.Held wanted) throws ShareException {
    synchronized (node) {
      LockTable.Held local = file.locks.table().conflict(wanted);
      if (local != null) {
        return describe(local.owner(), local.pid(), local.exclusive(), local.range());
      }
      if (file.rights().write() || !volume.options.serverLocks()) {
        return null;
      }
    }
    return file.handles
        .using(
            call,
            Handles.Need.UNGUARDED,
            handle -> Optional.ofNullable(probe(call, handle, wanted)))
        .orElse(null);
  }

  private @Nullable FileLock probe(Call call, Handle handle, LockTable.Held wanted)
      throws ShareException {
    try (Pass pass = file.locks.gate.enter(call)) {
      ServerLocks server = file.locks.server;
      Call steady = Call.steady(volume);
      RangeSet ours = new RangeSet();
      file.locks
          .waiters
          .withdraw(steady, asked -> asked.range().overlaps(wanted.range()))
          .forEach(grant -> ours.add(grant.range()));
      server.held().forEach(lock -> ours.add(lock.range()));
      for (Range range : ours.gaps(wanted.range())) {
        if (server.isTaken(
            steady, handle, new LockRange(range.start(), range.end(), wanted.exclusive()))) {
          boolean exclusive =
              !wanted.exclusive()
                  || server.isTaken(
                      steady, handle, new LockRange(range.start(), range.end(), false));
          return describe(0, 0, exclusive, range);
        }
      }
      return null;
    }
  }

  private static FileLock describe(long owner, int pid, boolean exclusive, Range range) {
    FileLock.Type type = exclusive ? FileLock.Type.EXCLUSIVE : FileLock.Type.SHARED;
    return new FileLock(owner, pid, type, range.start(), range.end());
  }
}
