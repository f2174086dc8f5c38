package leasefs.fuse;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import leasefs.redirector.Errno;
import leasefs.redirector.FileLock;
import leasefs.redirector.ShareException;

/** The locks of a {@link MemoryShare}, as if it had one file. Ranges neither split nor merge. */
final class MemoryLocks {
  private record Claim(Object through, FileLock lock, CompletableFuture<Void> granted) {}

  private final List<Claim> held = new ArrayList<>();
  private final List<Claim> waiting = new ArrayList<>();

  synchronized List<FileLock> held() {
    return held.stream().map(Claim::lock).toList();
  }

  synchronized long waiters() {
    return waiting.stream().filter(claim -> !claim.granted().isDone()).count();
  }

  synchronized FileLock conflict(FileLock wanted) {
    return held().stream()
        .filter(lock -> lock.owner() != wanted.owner() && overlap(lock, wanted))
        .filter(
            lock ->
                lock.type() == FileLock.Type.EXCLUSIVE || wanted.type() == FileLock.Type.EXCLUSIVE)
        .findFirst()
        .orElse(null);
  }

  synchronized void lock(Object through, FileLock lock) throws ShareException {
    if (lock.type() == FileLock.Type.UNLOCK) {
      release(claim -> claim.lock().owner() == lock.owner() && overlap(claim.lock(), lock));
    } else if (conflict(lock) == null) {
      held.add(new Claim(through, lock, null));
    } else {
      throw new ShareException(Errno.EAGAIN, "locked");
    }
  }

  synchronized CompletableFuture<Void> lockWhenFree(Object through, FileLock lock) {
    Claim claim = new Claim(through, lock, new CompletableFuture<>());
    waiting.add(claim);
    grant();
    return claim.granted();
  }

  synchronized void closed(Object through) {
    release(claim -> claim.through() == through);
  }

  private void release(Predicate<Claim> which) {
    held.removeIf(which);
    grant();
  }

  private void grant() {
    for (Claim claim : waiting) {
      if (conflict(claim.lock()) == null && claim.granted().complete(null)) {
        held.add(claim);
      }
    }
    waiting.removeIf(claim -> claim.granted().isDone());
  }

  private static boolean overlap(FileLock one, FileLock other) {
    return one.start() < other.end() && other.start() < one.end();
  }
}
