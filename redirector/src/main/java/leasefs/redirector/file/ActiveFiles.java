package leasefs.redirector.file;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;
import leasefs.redirector.ShareException;
import leasefs.redirector.ShareOptions;
import leasefs.redirector.env.Env;
import leasefs.redirector.env.Workers;
import leasefs.redirector.handle.Need;
import leasefs.redirector.handle.ServerOpen;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Permit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The files that hold something: a handle, an open or unsent data. Thread-safe. */
public final class ActiveFiles {
  private static final Logger LOG = LoggerFactory.getLogger(ActiveFiles.class);
  private static final long SHORTAGE_MEMORY = Duration.ofMinutes(1).toNanos();

  /** A reader that has been idle this long lets go of what was read ahead for it. */
  private static final long IDLE_READER = Duration.ofSeconds(2).toNanos();

  private final Env env;
  private final Workers workers;
  private final ShareOptions options;

  @GuardedBy("this")
  private final Set<RemoteFile> busy = new LinkedHashSet<>();

  /** Since when the close of each idle file is deferred, oldest first. */
  @GuardedBy("this")
  private final Map<RemoteFile, Long> deferred = new LinkedHashMap<>();

  @GuardedBy("this")
  private int deferredLimit;

  @GuardedBy("this")
  private long shortageAt;

  public ActiveFiles(Env env, Workers workers, ShareOptions options) {
    this.env = env;
    this.workers = workers;
    this.options = options;
    deferredLimit = options.maxParked();
  }

  public synchronized List<RemoteFile> all() {
    return Stream.concat(busy.stream(), deferred.keySet().stream()).toList();
  }

  /** Those whose close is not deferred. */
  public synchronized List<RemoteFile> busy() {
    return List.copyOf(busy);
  }

  /** Has the files send their dirty data, because a writer waits for memory. */
  public void makeRoom() {
    busy().forEach(file -> file.writeBack().makeRoom());
  }

  /** Whether handles are to spare for files that nobody has asked for yet. */
  public synchronized boolean isPlentiful(int wanted) {
    return mayDefer() && deferredLimit == options.maxParked() && deferredLimit >= 2 * wanted;
  }

  /** Closes half of the idle handles, since the server is short. Tells whether there were any. */
  public boolean shrink() {
    int idle;
    synchronized (this) {
      if (deferredLimit == options.maxParked()) {
        LOG.warn("the server is short of handles; parking fewer for a while");
      }
      idle = deferred.size();
      deferredLimit = Math.min(deferredLimit, idle / 2);
      shortageAt = env.nanoTime();
    }
    evictSurplus();
    return idle > 0;
  }

  /** Disconnects the open file without locks that was used least lately, if there is one. */
  public boolean disconnectIdlest(Call call) throws ShareException {
    NavigableMap<Long, RemoteFile> byUse = new TreeMap<>();
    all().forEach(file -> byUse.put(file.opens().usedAt(), file));
    for (RemoteFile file : byUse.values()) {
      ServerOpen server = file.server();
      if (server.ready(Need.READ) != null
          && file.locks().table().isEmpty()
          && server.gate().tryEnter()) {
        try (Permit gate = server.gate()::leave) {
          file.flushes().drainUnderGate(call, true);
          return true;
        }
      }
    }
    return false;
  }

  /** Closes the handles that have been idle too long, and tends the files that are in use. */
  public void sweep() {
    long now = env.nanoTime();
    synchronized (this) {
      deferredLimit = now - shortageAt > SHORTAGE_MEMORY ? options.maxParked() : deferredLimit;
    }
    evictSurplus();
    for (RemoteFile file : busy()) {
      if (now - file.opens().usedAt() > IDLE_READER) {
        file.reads().unpin();
      }
      file.reconnectSoon();
    }
  }

  synchronized boolean mayDefer() {
    return deferredLimit > 0 && !options.closeTimeout().isZero();
  }

  synchronized void update(RemoteFile file, boolean isActive, boolean isDeferred) {
    if (isActive && !isDeferred) {
      busy.add(file);
    } else {
      busy.remove(file);
    }
    if (!isDeferred) {
      deferred.remove(file);
    } else if (deferred.putIfAbsent(file, env.nanoTime()) == null
        && deferred.size() > deferredLimit) {
      workers.queue(this::evictSurplus);
    }
  }

  private void evictSurplus() {
    for (RemoteFile file; (file = takeSurplus()) != null; ) {
      file.evict();
    }
  }

  private synchronized @Nullable RemoteFile takeSurplus() {
    Map.Entry<RemoteFile, Long> oldest =
        deferred.isEmpty() ? null : deferred.entrySet().iterator().next();
    if (oldest == null
        || (deferred.size() <= deferredLimit
            && env.nanoTime() - oldest.getValue() < options.closeTimeout().toNanos())) {
      return null;
    }
    update(oldest.getKey(), true, false);
    return oldest.getKey();
  }
}
