package leasefs.redirector.names;

import java.time.Duration;
import java.util.List;
import java.util.Locale;
import leasefs.redirector.Printable;
import leasefs.redirector.ShareException;
import leasefs.redirector.Trace;
import leasefs.redirector.env.Env;
import leasefs.redirector.env.Workers;
import leasefs.redirector.session.Naming;
import leasefs.redirector.session.Session;
import leasefs.redirector.session.Telemetry;
import leasefs.redirector.wire.Change;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Applies change notices to the tree, apart from those of our own changes. */
public final class Notices {
  private static final Logger LOG = LoggerFactory.getLogger(Notices.class);

  /** Samba reports a write up to 2 s late. */
  private static final long OWN_WRITE = Duration.ofSeconds(3).toNanos();

  private final Session session;
  private final Workers workers;
  private final Telemetry telemetry;
  private final Tree tree;
  private final NameCache cache;
  private final Lookups lookups;
  private final ExpectedNotices own;

  /** Samba reports a change in the watched folder itself twice: on its own, and for its kernel. */
  private final ExpectedNotices repeats;

  /** Whether the last notice took a known folder's name away. The next may give its new one. */
  private volatile boolean folderLeft;

  public Notices(
      Env env,
      Session session,
      Workers workers,
      Telemetry telemetry,
      Tree tree,
      NameCache cache,
      Lookups lookups,
      ExpectedNotices own) {
    this.session = session;
    this.workers = workers;
    this.telemetry = telemetry;
    this.tree = tree;
    this.cache = cache;
    this.lookups = lookups;
    this.own = own;
    repeats = new ExpectedNotices(env);
  }

  /** Forgets the notices that were expected before a moment, and have not come. */
  public void sweep(long moment) {
    own.sweep(moment);
    repeats.sweep(moment);
  }

  /** {@code prefix} is the path of the mounted folder below the watched one. */
  void apply(List<Change> notices, String prefix, long now) {
    if (notices.isEmpty()) {
      telemetry.trace(tree.root(), "too many changes; forget the names below");
      tree.expireAll();
    }
    for (Change notice : notices) {
      Change inside = below(prefix, notice);
      Dentry name = inside == null ? null : apply(inside, notice.path().indexOf('/') < 0, now);
      if (name != null && notice.appears() && folderLeft) {
        workers.run(() -> follow(name));
      }
      if (notice.action() != Change.Action.MODIFIED) {
        folderLeft = name != null && !notice.appears() && tree.folderAt(name) != null;
      }
    }
  }

  private @Nullable Change below(String prefix, Change notice) {
    String path = notice.path();
    if (prefix.isEmpty()) {
      return notice;
    }
    if (notice.action() != Change.Action.MODIFIED
        && (prefix + "/").regionMatches(true, 0, path + "/", 0, path.length() + 1)) {
      tree.expireAll();
    }
    return path.regionMatches(true, 0, prefix + "/", 0, prefix.length() + 1)
        ? new Change(notice.action(), path.substring(prefix.length() + 1))
        : null;
  }

  /** Returns the name that another client's change made appear or vanish, if we know it. */
  private @Nullable Dentry apply(Change notice, boolean inWatchedFolder, long now) {
    long leavingSince = own.leavingSince(notice.path());
    boolean ours = own.consume(notice);
    if (ours && leavingSince != 0 && notice.action() == Change.Action.REMOVED) {
      tree.vanished(notice.path(), leavingSince);
    }
    if (telemetry.trace().isOn()) {
      String what = notice.action().name().toLowerCase(Locale.ROOT).replace('_', ' ');
      String line = (ours ? "own change: " : "change: ") + what + " /" + notice.path();
      telemetry.trace().emit(Trace.Source.CACHE, line);
    }
    if (ours && inWatchedFolder) {
      repeats.expect(notice.appears(), notice.path());
    }
    synchronized (tree) {
      Dentry name = ours ? null : tree.resolve(notice);
      if (name == null || Naming.isSilly(name.name())) {
        return null;
      }
      if (notice.action() == Change.Action.MODIFIED) {
        modified(name, notice.path(), now);
      } else if (repeats.consume(notice)) {
        // Other servers do not repeat themselves, so it may be news after all.
        cache.doubt(name);
        name.folder().expire();
      } else {
        tree.changedByAnother(name, notice);
        return name;
      }
      return null;
    }
  }

  private void modified(Dentry name, String path, long now) {
    RemoteNode node = cache.last(name);
    if (node != null) {
      boolean ours = now - node.meta().ownChangeAt() < OWN_WRITE;
      if (!(ours && (node.isCached() || node.isFolder()))) {
        node.expire();
      }
    } else if (!own.explains(path)) {
      // It may be a new hard link, which Samba does not report as a new name.
      cache.doubt(name);
      name.folder().expire();
    }
  }

  /** Looks up a folder's new name, so that programs which are inside it can go on. */
  private void follow(Dentry to) {
    try {
      lookups.lookup(session.call(), to);
    } catch (ShareException e) {
      LOG.debug("cannot follow a rename to {}", Printable.of(to.path()));
    }
  }
}
