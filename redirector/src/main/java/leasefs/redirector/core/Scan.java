package leasefs.redirector.core;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Future;
import leasefs.redirector.Listing;
import leasefs.redirector.Node;
import leasefs.redirector.ShareException;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.Opened;
import org.jspecify.annotations.Nullable;

/**
 * Fetches the next small files of a folder once a program is evidently reading them all. It stays a
 * bounded distance ahead, and pauses as soon as it meets another client.
 */
final class Scan {
  private static final int OPENS_AS_EVIDENCE = 3;
  private static final int FIRST_AHEAD = 16;
  private static final int MAX_AHEAD = 64;

  /** Opens further apart than this are no scan. */
  private static final long GAP = Duration.ofSeconds(1).toNanos();

  private static final long PAUSE = Duration.ofSeconds(30).toNanos();

  /** A scan of one folder. Guarded by the tree's monitor. */
  static final class Progress {
    private int opens;
    private long openedAt;
    private @Nullable Iterator<Listing.Child> rest;

    /** The nodes that were fetched and have not been opened yet. */
    private final Set<Long> ahead = new HashSet<>();

    void reset() {
      opens = 0;
      rest = null;
      ahead.clear();
    }
  }

  private final Volume volume;
  private volatile long hitAt;
  private volatile long pausedUntil;

  Scan(Volume volume) {
    this.volume = volume;
  }

  /** Notes that a program opens a file to read it. The caller holds no monitor. */
  void opened(RemoteFile file, boolean cold) {
    boolean fetched;
    synchronized (file.node) {
      fetched = file.fetchedAhead;
      file.fetchedAhead = false;
    }
    List<Place> places = file.node.places();
    long now = volume.env.nanoTime();
    if ((cold || fetched) && !places.isEmpty() && Opens.isSmall(file.node) && mayFetch(now)) {
      hitAt = fetched ? now : hitAt;
      next(places.get(0).folder(), file.node, now).forEach(this::fetch);
    }
  }

  /** Notes that another client wanted a file which we had fetched in vain. */
  void backOff() {
    pausedUntil = volume.env.nanoTime() + PAUSE;
  }

  private boolean mayFetch(long now) {
    return now > pausedUntil && volume.policy.caches() && volume.files.isPlentiful(MAX_AHEAD);
  }

  private List<RemoteNode> next(RemoteNode folder, RemoteNode opened, long now) {
    List<RemoteNode> next = new ArrayList<>();
    synchronized (volume.tree) {
      Progress progress = folder.folder().scan;
      if (now - progress.openedAt > GAP) {
        progress.reset();
      }
      progress.openedAt = now;
      progress.ahead.remove(opened.id());
      // A scan that has just paid off in one folder is evidence for the next.
      if (++progress.opens < (now - hitAt < GAP ? 1 : OPENS_AS_EVIDENCE)) {
        return next;
      }
      if (progress.rest == null) {
        progress.rest = after(opened, volume.tree.listing(folder));
      }
      int distance = Math.min(MAX_AHEAD, FIRST_AHEAD * progress.opens);
      while (progress.rest != null && progress.rest.hasNext() && progress.ahead.size() < distance) {
        RemoteNode node = (RemoteNode) progress.rest.next().node();
        if (node.kind() == Node.Kind.FILE && !node.hasHandle() && Opens.isSmall(node)) {
          progress.ahead.add(node.id());
          next.add(node);
        }
      }
    }
    return next;
  }

  /** A listing's other children, starting behind the given one. */
  private static @Nullable Iterator<Listing.Child> after(
      RemoteNode node, @Nullable Listing listing) {
    if (listing == null) {
      return null;
    }
    List<Listing.Child> children = new ArrayList<>(listing.children());
    int index = children.stream().map(Listing.Child::node).toList().indexOf(node);
    Collections.rotate(children, -index - 1);
    children.removeIf(child -> child.node().equals(node));
    return children.iterator();
  }

  private void fetch(RemoteNode node) {
    Pass paths = volume.paths.tryShare();
    if (paths == null) {
      return;
    }
    try {
      RemoteFile file = node.file();
      synchronized (node) {
        Connection connection = volume.link.latest();
        if (file.handle() != null || file.lapse != null || file.gate.isHeld()) {
          return;
        }
        boolean keyed = volume.policy.usesLeases(connection.info());
        Opening opening = file.handles.prepare(connection, node.place(), Handle.Mode.READ, keyed);
        if (opening.asksToPark() && file.gate.tryEnter()) {
          file.fetchedAhead = true;
          Future<?> unused =
              opening.outcome().whenComplete((opened, failure) -> fetched(file, opened));
          Opens.withFirstRead(file).send(opening, connection);
        }
      }
    } catch (ShareException gone) {
      // The program will find that out for itself.
    } finally {
      paths.close();
    }
  }

  private void fetched(RemoteFile file, @Nullable Opened opened) {
    if (opened != null && !opened.rights().covers(volume.policy.wanted(file.node))) {
      backOff();
    }
    file.gate.leave();
  }
}
