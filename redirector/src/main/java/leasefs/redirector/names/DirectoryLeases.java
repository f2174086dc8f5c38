package leasefs.redirector.names;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.function.Predicate;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareOptions;
import leasefs.redirector.Status;
import leasefs.redirector.env.Env;
import leasefs.redirector.env.Workers;
import leasefs.redirector.session.Closes;
import leasefs.redirector.session.Naming;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.Opened;
import org.jspecify.annotations.Nullable;

/**
 * Directory leases. One is taken with a listing and kept for {@code dirtimeo}, as long as that
 * listing lasts. Its handle does not share deletion, so a rename or removal breaks it. Thread-safe.
 */
public final class DirectoryLeases {
  private static final int MAX_LEASES = 1024;

  /** One lease, from the moment it is asked for. */
  record Asked(UUID key, RemoteNode folder, Connection connection, long askedAt) {}

  private record Kept(Asked lease, HandleId handle) {}

  private final Env env;
  private final Workers workers;
  private final Closes closes;
  private final ShareOptions options;
  private final Consumer<RemoteNode> onGivenUp;

  /** The keys whose listing is under way, and which have not been broken. */
  @GuardedBy("this")
  private final Set<UUID> asked = new HashSet<>();

  @GuardedBy("this")
  private final Map<RemoteNode, Kept> granted = new LinkedHashMap<>();

  /** {@code onGivenUp} forgets what rested on a folder's lease. It runs with no monitor held. */
  public DirectoryLeases(
      Env env,
      Workers workers,
      Closes closes,
      ShareOptions options,
      Consumer<RemoteNode> onGivenUp) {
    this.env = env;
    this.workers = workers;
    this.closes = closes;
    this.options = options;
    this.onGivenUp = onGivenUp;
  }

  /** Prepares to ask for a lease, if there is room for one. {@link #finish} must follow. */
  synchronized @Nullable Asked begin(RemoteNode folder, Connection connection, long askedAt) {
    if (asked.size() + granted.size() >= Math.min(MAX_LEASES, options.maxParked())) {
      return null;
    }
    Asked lease = new Asked(Naming.newKey(env), folder, connection, askedAt);
    asked.add(lease.key);
    return lease;
  }

  /** Keeps the handle of a finished listing if its lease stands, and tells whether it did. */
  synchronized boolean finish(Asked lease, @Nullable Opened opened) {
    if (!asked.remove(lease.key)
        || opened == null
        || opened.breaking()
        || !opened.rights().covers(Rights.RH)) {
      return false;
    }
    Kept old = granted.put(lease.folder, new Kept(lease, opened.handle()));
    if (old != null) {
      close(old);
    }
    return true;
  }

  /** Until when a lease covers an answer that was asked for at this time; 0 if none does. */
  long coveredUntil(RemoteNode folder, long askedAt) {
    Asked lease = live(folder);
    return lease == null || askedAt < lease.askedAt ? 0 : end(lease);
  }

  /** Tells the server that an open in a folder is ours, so that it spares the folder's lease. */
  public Create asOwn(Create leasedOpen, RemoteNode folder) {
    Asked lease = live(folder);
    return lease == null ? leasedOpen : leasedOpen.parentLease(lease.key);
  }

  boolean isLeased(RemoteNode folder) {
    return live(folder) != null;
  }

  /** Closing the handle answers the break. */
  public synchronized void broken(UUID key) {
    asked.remove(key);
    take(lease -> lease.key.equals(key)).forEach(held -> workers.run(() -> giveUp(held)));
  }

  /** Gives up the leases of a folder and of those below it. The caller holds no monitor. */
  public void release(RemoteNode top) {
    take(lease -> lease.folder.isWithin(top)).forEach(this::giveUp);
  }

  public void sweep() {
    long now = env.nanoTime();
    take(lease -> end(lease) < now).forEach(this::close);
  }

  public synchronized List<Status.File> describe() {
    return granted.keySet().stream()
        .filter(this::isLeased)
        .map(folder -> new Status.File(folder.path() + "/", Rights.RH, 0, 0, 0))
        .toList();
  }

  /** A lease ends with its connection, which can be before we are told, or before it is kept. */
  private synchronized @Nullable Asked live(RemoteNode folder) {
    Kept held = granted.get(folder);
    return held != null && held.lease.connection.isAlive() ? held.lease : null;
  }

  private synchronized List<Kept> take(Predicate<Asked> which) {
    List<Kept> taken = granted.values().stream().filter(held -> which.test(held.lease)).toList();
    taken.forEach(held -> granted.remove(held.lease.folder));
    return taken;
  }

  private void giveUp(Kept held) {
    onGivenUp.accept(held.lease.folder);
    close(held);
  }

  private void close(Kept held) {
    closes.send(held.lease.connection, held.handle);
  }

  private long end(Asked lease) {
    return lease.askedAt + options.folderTimeout().toNanos();
  }
}
