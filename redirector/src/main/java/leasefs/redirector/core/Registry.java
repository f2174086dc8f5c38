package leasefs.redirector.core;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.time.Duration;
import java.util.Collections;
import java.util.Comparator;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import leasefs.redirector.Rights;
import leasefs.redirector.ShareException;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.FileInfo;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.LeaseBreak;
import leasefs.redirector.wire.Opened;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The files that hold something: a handle, an open or unsent data. Thread-safe. */
final class Registry {
  private static final Logger LOG = LoggerFactory.getLogger(Registry.class);
  private static final int MAX_EARLY_BREAKS = 256;
  private static final long SHORTAGE_MEMORY = Duration.ofMinutes(1).toNanos();
  private static final Duration SHORTAGE_PAUSE = Duration.ofMillis(10);

  /** A reader that has been idle this long lets go of what was read ahead for it. */
  private static final long IDLE_READER = Duration.ofSeconds(2).toNanos();

  private record Leased(RemoteFile file, Lease lease) {}

  private final Volume volume;
  private final Set<RemoteFile> active =
      new java.util.concurrent.ConcurrentSkipListSet<>(
          Comparator.comparingLong(file -> file.node.id()));
  private final Map<UUID, Leased> byKey = new ConcurrentHashMap<>();
  private final Map<HandleId, RemoteFile> byHandle = new ConcurrentHashMap<>();
  private final Map<Request<?>, CompletableFuture<?>> closing =
      Collections.synchronizedMap(new LinkedHashMap<>());

  // Guarded by this.
  /** When each parked file was parked, oldest first. */
  private final Map<RemoteFile, Long> parked = new LinkedHashMap<>();

  /** Oplock breaks that overtook the compound reply with their handle. */
  private final Map<HandleId, Rights> earlyBreaks = new LinkedHashMap<>();

  private int parkedLimit;
  private long shortageAt;

  Registry(Volume volume) {
    this.volume = volume;
    parkedLimit = volume.options.maxParked();
  }

  List<RemoteFile> active() {
    return List.copyOf(active);
  }

  /** Runs an action on each file, under that file's monitor. The caller holds no monitor. */
  void forEach(Consumer<RemoteFile> action) {
    for (RemoteFile file : active) {
      synchronized (file.node) {
        action.accept(file);
      }
    }
  }

  synchronized void update(RemoteFile file, boolean isActive, boolean isParked) {
    if (isActive) {
      active.add(file);
    } else {
      active.remove(file);
    }
    if (!isParked) {
      parked.remove(file);
    } else if (parked.putIfAbsent(file, volume.env.nanoTime()) == null
        && parked.size() > parkedLimit) {
      volume.workers.queue(this::evictSurplus);
    }
  }

  synchronized boolean mayPark() {
    return parkedLimit > 0 && !volume.options.closeTimeout().isZero();
  }

  /** Whether handles are to spare for files that nobody has asked for yet. */
  synchronized boolean isPlentiful(int wanted) {
    return mayPark() && parkedLimit == volume.options.maxParked() && parkedLimit >= 2 * wanted;
  }

  void expect(Lease lease, RemoteFile file) {
    if (lease.keyed) {
      byKey.put(lease.key, new Leased(file, lease));
    }
  }

  void forget(Lease lease, RemoteFile file) {
    byKey.remove(lease.key, new Leased(file, lease));
  }

  void track(RemoteFile file, @Nullable Handle next, @Nullable Handle old) {
    if (old != null) {
      byHandle.remove(old.id(), file);
    }
    if (next != null) {
      byHandle.put(next.id(), file);
    }
  }

  /** A key that we do not know belongs to a handle that is being closed, which is the answer. */
  void leaseBroken(LeaseBreak event) {
    Leased leased = byKey.get(event.key());
    if (leased == null) {
      volume.folderLeases.broken(event.key());
      return;
    }
    Lease lease = leased.lease;
    synchronized (leased.file.node) {
      leased.file.breaks.received(
          lease, () -> lease.broken(event.to(), event.epoch(), event.needsAck()));
    }
  }

  void oplockBroken(HandleId id, Rights to) {
    RemoteFile file = byHandle.get(id);
    if (file == null) {
      rememberEarlyBreak(id, to);
      return;
    }
    synchronized (file.node) {
      Handle handle = file.handle();
      Lease lease = file.lease();
      if (handle != null && handle.id().equals(id) && lease != null && !lease.keyed) {
        file.breaks.received(lease, () -> lease.oplockBroken(to));
      }
    }
  }

  private synchronized void rememberEarlyBreak(HandleId id, Rights to) {
    earlyBreaks.merge(id, to, Rights::and);
    if (earlyBreaks.size() > MAX_EARLY_BREAKS) {
      earlyBreaks.remove(earlyBreaks.keySet().iterator().next());
    }
  }

  synchronized @Nullable Rights takeEarlyBreak(HandleId id) {
    return earlyBreaks.remove(id);
  }

  /** Closes a handle without waiting. The result never fails. */
  @CanIgnoreReturnValue
  CompletableFuture<?> close(Connection connection, HandleId id) {
    Request<FileInfo> request = Requests.close(id);
    CompletableFuture<Boolean> closed = new CompletableFuture<>();
    closing.put(request, closed);
    Replies.when(
        () -> {
          closing.remove(request);
          closed.complete(true);
        },
        request);
    connection.send(request);
    return closed;
  }

  void closeWhenOpen(Connection connection, Request<Opened> open) {
    Replies.when(
        () -> {
          Opened opened = Replies.value(open);
          if (opened != null) {
            close(connection, opened.handle());
          }
        },
        open);
  }

  boolean isClosingAny() {
    return !closing.isEmpty();
  }

  /** Waits for the closes that have been sent so far. */
  void awaitCloses(Call call) throws ShareException {
    for (CompletableFuture<?> closed : List.copyOf(closing.values())) {
      call.result(closed);
    }
  }

  /**
   * Frees handles because the server has run out: parked ones first, then that of the open file
   * which was used least lately. Returns false if we hold none that we could ever give up.
   */
  boolean relieve(Call call) throws ShareException {
    int wereParked;
    synchronized (this) {
      wereParked = parked.size();
      if (parkedLimit == volume.options.maxParked()) {
        LOG.warn("the server is short of handles; parking fewer for a while");
      }
      parkedLimit = Math.min(parkedLimit, wereParked / 2);
      shortageAt = volume.env.nanoTime();
    }
    boolean closingAny = isClosingAny();
    evictSurplus();
    volume.folderLeases.release(volume.tree.root);
    if (wereParked == 0 && !closingAny && !detachIdlest(call)) {
      call.sleep(SHORTAGE_PAUSE);
      return byHandle.size() > 0 || isClosingAny();
    }
    awaitCloses(call);
    return true;
  }

  private boolean detachIdlest(Call call) throws ShareException {
    NavigableMap<Long, RemoteFile> byUse = new TreeMap<>();
    forEach(file -> byUse.put(file.usedAt, file));
    for (RemoteFile file : byUse.values()) {
      synchronized (file.node) {
        if (file.ready() == null || !file.locks.table().isEmpty() || !file.gate.tryEnter()) {
          continue;
        }
      }
      try (Pass gate = file.gate::leave) {
        file.writeBack.detach(call);
        return true;
      }
    }
    return false;
  }

  /** Closes the handles that have been parked too long, and tends the files that are in use. */
  void sweep() {
    long now = volume.env.nanoTime();
    synchronized (this) {
      if (now - shortageAt > SHORTAGE_MEMORY) {
        parkedLimit = volume.options.maxParked();
      }
    }
    evictSurplus();
    for (RemoteFile file : active) {
      if (!isParked(file)) {
        synchronized (file.node) {
          if (now - file.usedAt > IDLE_READER) {
            file.data.unpinAhead();
          }
          Restorer.restoreSoon(file);
        }
      }
    }
  }

  synchronized void linkLost() {
    earlyBreaks.clear();
  }

  private synchronized boolean isParked(RemoteFile file) {
    return parked.containsKey(file);
  }

  private void evictSurplus() {
    for (RemoteFile file; (file = takeSurplus()) != null; ) {
      file.parking.evict();
    }
  }

  private synchronized @Nullable RemoteFile takeSurplus() {
    Iterator<Map.Entry<RemoteFile, Long>> oldestFirst = parked.entrySet().iterator();
    if (!oldestFirst.hasNext()) {
      return null;
    }
    Map.Entry<RemoteFile, Long> oldest = oldestFirst.next();
    long age = volume.env.nanoTime() - oldest.getValue();
    if (parked.size() <= parkedLimit && age < volume.options.closeTimeout().toNanos()) {
      return null;
    }
    oldestFirst.remove();
    return oldest.getKey();
  }
}
