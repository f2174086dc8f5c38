package leasefs.redirector.core;

import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.Predicate;
import leasefs.redirector.Rights;
import leasefs.redirector.Status;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.Opened;
import leasefs.redirector.wire.ServerInfo;
import org.jspecify.annotations.Nullable;

/**
 * Directory leases. One is taken with a listing and kept for {@code dirtimeo}, as long as that
 * listing lasts. Its handle does not share deletion, so a rename or removal breaks it. Thread-safe.
 */
final class FolderLeases {
  private static final int MAX_LEASES = 1024;

  private final Volume volume;
  private final Map<UUID, Tenure> byKey = new HashMap<>();
  private final Map<RemoteNode, Tenure> byFolder = new LinkedHashMap<>();

  /** One lease, from the moment it is asked for. */
  static final class Tenure {
    final UUID key;
    private final RemoteNode folder;
    private final Connection connection;
    private final long askedAt;
    private @Nullable HandleId handle;
    private boolean broken;

    private Tenure(RemoteNode folder, Connection connection, long askedAt) {
      this.folder = folder;
      key = Lease.newKey(folder.volume.env);
      this.connection = connection;
      this.askedAt = askedAt;
    }
  }

  FolderLeases(Volume volume) {
    this.volume = volume;
  }

  /** Prepares to ask for a lease, if one is to be had. {@link #finish} must follow. */
  synchronized @Nullable Tenure begin(RemoteNode folder, Connection connection, long askedAt) {
    ServerInfo server = connection.info();
    if (!server.directoryLeasing()
        || !volume.policy.usesLeases(server)
        || volume.closing
        || byKey.size() >= Math.min(MAX_LEASES, volume.options.maxParked())) {
      return null;
    }
    Tenure tenure = new Tenure(folder, connection, askedAt);
    byKey.put(tenure.key, tenure);
    return tenure;
  }

  /** Keeps the handle of a finished listing if its lease stands, and tells whether it did. */
  synchronized boolean finish(Tenure tenure, @Nullable Opened opened) {
    if (opened == null
        || tenure.broken
        || opened.breaking()
        || !opened.rights().covers(Rights.RH)) {
      byKey.remove(tenure.key);
      return false;
    }
    tenure.handle = opened.handle();
    Tenure old = byFolder.put(tenure.folder, tenure);
    if (old != null) {
      close(old);
    }
    return true;
  }

  /** Until when a lease covers an answer that was asked for at this time; 0 if none does. */
  synchronized long coveredUntil(RemoteNode folder, long askedAt) {
    Tenure tenure = byFolder.get(folder);
    return tenure == null || askedAt < tenure.askedAt ? 0 : end(tenure);
  }

  /** Tells the server that an open in a folder is ours, so that it spares the folder's lease. */
  synchronized Create asOwn(Create leasedOpen, RemoteNode folder) {
    Tenure tenure = byFolder.get(folder);
    return tenure == null ? leasedOpen : leasedOpen.parentLease(tenure.key);
  }

  synchronized boolean isLeased(RemoteNode folder) {
    return byFolder.containsKey(folder);
  }

  /** Closing the handle answers the break. */
  synchronized void broken(UUID key) {
    Tenure tenure = byKey.get(key);
    if (tenure != null) {
      tenure.broken = true;
      if (byFolder.remove(tenure.folder, tenure)) {
        volume.workers.run(() -> giveUp(tenure));
      }
    }
  }

  /** Gives up the leases of a folder and of those below it. The caller holds no monitor. */
  void release(RemoteNode top) {
    take(tenure -> tenure.folder.isWithin(top)).forEach(this::giveUp);
  }

  void sweep() {
    long now = volume.env.nanoTime();
    take(tenure -> end(tenure) < now).forEach(this::close);
  }

  synchronized List<Status.File> describe() {
    return byFolder.keySet().stream()
        .map(folder -> new Status.File(folder.path() + "/", Rights.RH, 0, 0, 0))
        .toList();
  }

  private synchronized List<Tenure> take(Predicate<Tenure> which) {
    List<Tenure> taken = byFolder.values().stream().filter(which).toList();
    taken.forEach(tenure -> byFolder.remove(tenure.folder));
    return taken;
  }

  private void giveUp(Tenure tenure) {
    volume.trace(tenure.folder, "give up the directory lease of");
    volume.tree.expire(tenure.folder);
    close(tenure);
  }

  private synchronized void close(Tenure tenure) {
    byKey.remove(tenure.key);
    volume.files.close(tenure.connection, requireNonNull(tenure.handle));
  }

  private long end(Tenure tenure) {
    return tenure.askedAt + volume.options.folderTimeout().toNanos();
  }
}
