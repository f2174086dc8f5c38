package leasefs.redirector.core;

import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import leasefs.redirector.Entry;
import leasefs.redirector.Errno;
import leasefs.redirector.Node;
import leasefs.redirector.OpenMode;
import leasefs.redirector.ShareException;
import org.jspecify.annotations.Nullable;

/**
 * Makes the second try of an open succeed. When a name stands for another file than was looked up,
 * the kernel looks it up and opens it again, but only once, and another client that saves by rename
 * can win both races. So that second lookup opens the file, and holds it for the open that follows.
 * Thread-safe.
 */
final class SecondTries {
  /** How long the next step is waited for. It follows at once, unless its program has died. */
  private static final Duration PATIENCE = Duration.ofSeconds(1);

  private static final int RACES = 32;

  private record Expected(Place place, OpenMode mode) {}

  private final Volume volume;
  private final Lookups lookups;
  private final Opens opens;
  private final Queue<Expected> expected = new ConcurrentLinkedQueue<>();
  private final Map<Descriptor, Node> held =
      new java.util.concurrent.ConcurrentSkipListMap<>(
          Comparator.comparingLong(open -> open.number));

  SecondTries(Volume volume, Lookups lookups, Opens opens) {
    this.volume = volume;
    this.lookups = lookups;
    this.opens = opens;
  }

  Descriptor open(Call call, RemoteNode node, OpenMode mode) throws ShareException {
    try {
      return opens.open(call, node, mode);
    } catch (ShareException e) {
      Place place = node.lastPlace();
      if (e.errno() == Errno.ESTALE && place != null) {
        Expected retry = new Expected(place, new OpenMode(mode.write() || mode.truncate(), false));
        expected.add(retry);
        volume.workers.after(PATIENCE, () -> expected.remove(retry));
      }
      throw e;
    } finally {
      held.entrySet().stream()
          .filter(entry -> entry.getValue().equals(node))
          .findAny()
          .ifPresent(entry -> release(entry.getKey()));
    }
  }

  Entry lookup(Call call, Place place) throws ShareException {
    OpenMode mode = takeExpected(place);
    for (int races = 1; ; races++) {
      try {
        Entry entry = lookups.lookup(call, place);
        Entry.Found found = entry.found();
        if (mode != null && found != null && found.node().kind() == Node.Kind.FILE) {
          hold(call, (RemoteNode) found.node(), mode);
        }
        return entry;
      } catch (ShareException e) {
        if (e.errno() != Errno.ESTALE || races == RACES || !place.folder().isPlaced()) {
          throw e;
        }
      }
    }
  }

  private @Nullable OpenMode takeExpected(Place place) {
    for (Expected retry : List.copyOf(expected)) {
      if (retry.place.equals(place) && expected.remove(retry)) {
        return retry.mode;
      }
    }
    return null;
  }

  private void hold(Call call, RemoteNode node, OpenMode mode) throws ShareException {
    try {
      Descriptor open = opens.open(call, node, mode);
      held.put(open, node);
      volume.workers.after(PATIENCE, () -> volume.workers.run(() -> release(open)));
    } catch (ShareException e) {
      // Any other failure is the open's to report.
      if (e.errno() == Errno.ESTALE) {
        throw e;
      }
    }
  }

  private void release(Descriptor open) {
    if (held.remove(open) != null) {
      open.close();
    }
  }
}
