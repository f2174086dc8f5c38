package leasefs.redirector.core;

import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.atomic.AtomicBoolean;
import leasefs.redirector.Printable;
import leasefs.redirector.ShareException;
import leasefs.redirector.Trace;
import leasefs.redirector.wire.Change;
import leasefs.redirector.wire.Connection;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import leasefs.redirector.wire.StatusException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One recursive CHANGE_NOTIFY, on which the cached names rest. It is set on the share's root where
 * we may list that, since a handle on any other folder could get in the way of its rename or
 * removal. Thread-safe.
 */
final class Watch {
  private static final Logger LOG = LoggerFactory.getLogger(Watch.class);
  private static final long RETRY = Duration.ofMinutes(1).toNanos();

  /** Samba reports a write up to 2 s late. */
  private static final long OWN_ECHO = Duration.ofSeconds(3).toNanos();

  final Echoes echoes;

  /** Samba reports a change in the watched folder itself twice: on its own, and for its kernel. */
  private final Echoes repeats;

  private final Volume volume;
  private final AtomicBoolean starting = new AtomicBoolean();

  /** Since when every change is reported, or 0 while none is. */
  private volatile long since;

  /** When a change was last reported in a folder that we do not know. */
  private volatile long unplacedAt;

  private volatile long retryAt;
  private volatile @Nullable Subscription current;

  Watch(Volume volume) {
    this.volume = volume;
    echoes = new Echoes(volume.env);
    repeats = new Echoes(volume.env);
  }

  boolean isOn() {
    return since != 0;
  }

  boolean covers(long askedAt) {
    long start = since;
    return start != 0 && askedAt > start;
  }

  /** Whether no report can have missed a folder that we made at this time. */
  boolean isQuietSince(long askedAt) {
    return unplacedAt < askedAt;
  }

  /** How long a name that was asked for at this time may be cached. */
  long lifetime(long askedAt) {
    long watched = volume.options.folderTimeout().toNanos();
    if (!volume.policy.caches()) {
      return 0;
    }
    return covers(askedAt)
        ? watched
        : Math.min(watched, volume.options.attributeTimeout().toNanos());
  }

  /** Sets the watch, if the server lets us. */
  void start() {
    if (!volume.policy.caches() || volume.closing || !starting.compareAndSet(false, true)) {
      return;
    }
    try {
      String mounted = volume.connect.address().folder();
      if (!isOn() && !start("") && (mounted.isEmpty() || !start(mounted)) && retryAt == 0) {
        LOG.warn("the server does not report changes, so names are cached only for actimeo");
      }
      retryAt = volume.env.nanoTime() + RETRY;
    } catch (ShareException absent) {
      retryAt = 1;
    } finally {
      starting.set(false);
    }
  }

  /** Ends the watch, without waiting. */
  void stop() {
    Subscription last = current;
    if (last != null) {
      last.end();
    }
  }

  /** Tries again now and then while there is no watch. */
  void sweep() {
    repeats.sweep();
    if (!isOn()
        && volume.policy.caches()
        && volume.link.isUp()
        && volume.env.nanoTime() > retryAt) {
      volume.workers.run(this::start);
    }
  }

  private boolean start(String path) throws ShareException {
    Call call = Call.of(volume);
    Connection connection = volume.link.latest();
    try {
      Create create = Create.of(path, Create.Access.READ).folder();
      HandleId handle = call.ask(connection, Requests.create(create)).handle();
      Subscription subscription = new Subscription(connection, handle, path.isEmpty());
      current = subscription;
      subscription.arm();
      // By the reply to this, the server has either set the watch or refused it.
      call.ask(connection, Requests.echo());
      return subscription.confirm();
    } catch (StatusException refused) {
      return false;
    }
  }

  /** Returns the place that another client's change made appear or vanish, if we know it. */
  private @Nullable Place apply(Change change, boolean fromRoot) {
    String prefix = fromRoot ? volume.connect.address().folder() : "";
    String path = change.path();
    if (!prefix.isEmpty()) {
      boolean modified = change.action() == Change.Action.MODIFIED;
      if (!modified && (prefix + "/").regionMatches(true, 0, path + "/", 0, path.length() + 1)) {
        volume.tree.expireAll();
      }
      if (!path.regionMatches(true, 0, prefix + "/", 0, prefix.length() + 1)) {
        return null;
      }
      path = path.substring(prefix.length() + 1);
    }
    boolean own = echoes.consume(change.action(), path);
    if (volume.trace.isOn()) {
      String what = change.action().name().toLowerCase(Locale.ROOT).replace('_', ' ');
      volume.trace.emit(
          Trace.Source.CACHE, (own ? "own change: " : "change: ") + what + " /" + path);
    }
    if (own) {
      if (change.path().indexOf('/') < 0) {
        repeats.expect(new Echoes.Echo(appears(change), path));
      }
      return null;
    }
    synchronized (volume.tree) {
      Place place = resolve(path);
      if (place == null) {
        unplacedAt = change.action() == Change.Action.MODIFIED ? unplacedAt : volume.env.nanoTime();
      } else if (change.action() == Change.Action.MODIFIED) {
        modified(place, path);
      } else if (Hidden.isHidden(place.name())) {
        return null;
      } else if (repeats.consume(change.action(), path)) {
        // Other servers do not repeat themselves, so it may be news after all.
        volume.tree.doubt(place);
        place.folder().expire();
      } else {
        volume.tree.changedByAnother(place);
        return place;
      }
      return null;
    }
  }

  private static boolean appears(Change change) {
    return change.action() == Change.Action.ADDED || change.action() == Change.Action.RENAMED_TO;
  }

  /** Looks up a folder's new name, so that programs which are inside it can go on. */
  private void follow(Place to) {
    try {
      new Lookups(volume).ask(Call.of(volume), to);
    } catch (ShareException e) {
      LOG.debug("cannot follow a rename to {}", Printable.of(to.path()));
    }
  }

  private @Nullable Place resolve(String path) {
    RemoteNode folder = volume.tree.root;
    int start = 0;
    for (int slash; (slash = path.indexOf('/', start)) >= 0; start = slash + 1) {
      folder = volume.tree.folderAt(new Place(folder, path.substring(start, slash)));
      if (folder == null) {
        return null;
      }
    }
    return new Place(folder, path.substring(start));
  }

  private void modified(Place place, String path) {
    RemoteNode node = volume.tree.last(place);
    if (node == null) {
      // It may be a new hard link, which Samba does not report as a new name.
      if (!Hidden.isHidden(place.name()) && !echoes.explains(path)) {
        volume.tree.doubt(place);
        place.folder().expire();
      }
    } else {
      synchronized (node) {
        boolean echo = volume.env.nanoTime() - node.meta.ownChangeAt < OWN_ECHO;
        if (!(echo && (node.isCached() || node.isFolder()))) {
          node.expire();
        }
      }
    }
  }

  /** One watched handle. Its next request goes out once the last reply has been applied. */
  private final class Subscription {
    private final Connection connection;
    private final HandleId handle;
    private final boolean fromRoot;
    private boolean confirmed;
    private boolean ended;

    /** Whether the last report took a known folder from its place. The next may say where to. */
    private volatile boolean folderLeft;

    Subscription(Connection connection, HandleId handle, boolean fromRoot) {
      this.connection = connection;
      this.handle = handle;
      this.fromRoot = fromRoot;
    }

    void arm() {
      Request<List<Change>> request = Requests.watch(handle, true);
      Replies.when(() -> replied(Replies.value(request)), request);
      connection.send(request);
    }

    synchronized boolean confirm() {
      confirmed = !ended;
      since = confirmed ? volume.env.nanoTime() : 0;
      return confirmed;
    }

    private synchronized void replied(@Nullable List<Change> changes) {
      if (changes != null) {
        volume.workers.run(() -> applyAll(changes));
        return;
      }
      end();
    }

    synchronized void end() {
      if (ended) {
        return;
      }
      ended = true;
      volume.files.close(connection, handle);
      if (confirmed && !volume.closing) {
        since = 0;
        retryAt = 1;
        volume.workers.run(volume.tree::expireAll);
      }
    }

    private void applyAll(List<Change> changes) {
      try {
        if (changes.isEmpty()) {
          volume.trace(volume.tree.root, "too many changes; forget the names below");
          volume.tree.expireAll();
        }
        for (Change change : changes) {
          Place place = apply(change, fromRoot);
          boolean appeared = appears(change);
          if (place != null && appeared && folderLeft) {
            volume.workers.run(() -> follow(place));
          }
          if (change.action() != Change.Action.MODIFIED) {
            folderLeft = place != null && !appeared && volume.tree.folderAt(place) != null;
          }
        }
      } finally {
        arm();
      }
    }
  }
}
