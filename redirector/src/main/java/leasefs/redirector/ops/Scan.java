package leasefs.redirector.ops;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Future;
import leasefs.redirector.Listing;
import leasefs.redirector.Node;
import leasefs.redirector.ShareException;
import leasefs.redirector.data.ReadCache;
import leasefs.redirector.file.ActiveFiles;
import leasefs.redirector.file.RemoteFile;
import leasefs.redirector.file.RemoteFiles;
import leasefs.redirector.handle.OpenOutcome;
import leasefs.redirector.handle.OpenRequest;
import leasefs.redirector.handle.ServerOpen;
import leasefs.redirector.names.Dentry;
import leasefs.redirector.names.NameCache;
import leasefs.redirector.names.PathLock;
import leasefs.redirector.names.RemoteNode;
import leasefs.redirector.session.CachePolicy;
import leasefs.redirector.session.Call;
import leasefs.redirector.session.Permit;
import leasefs.redirector.session.Session;
import leasefs.redirector.state.Handle;
import leasefs.redirector.state.HandleState;
import leasefs.redirector.wire.Connection;
import org.jspecify.annotations.Nullable;

/**
 * Fetches the next small files of a folder once a program is evidently reading them all. It stays a
 * bounded distance ahead, and pauses as soon as it meets another client. Thread-safe.
 */
public final class Scan {
  private static final int OPENS_AS_EVIDENCE = 3;
  private static final int FIRST_AHEAD = 16;
  private static final int MAX_AHEAD = 64;
  private static final int MAX_FOLDERS = 256;

  /** Opens further apart than this are no scan. */
  private static final long GAP = Duration.ofSeconds(1).toNanos();

  private static final long PAUSE = Duration.ofSeconds(30).toNanos();

  /** The scan of one folder. {@code ahead} was fetched, and has not been opened yet. */
  private record Progress(
      int opens, long openedAt, @Nullable Iterator<Node> rest, Set<Node> ahead) {}

  private final Session session;
  private final CachePolicy policy;
  private final NameCache cache;
  private final PathLock paths;
  private final RemoteFiles files;
  private final ActiveFiles active;

  /** The latest last. */
  @GuardedBy("this")
  private final Map<RemoteNode, Progress> folders = new LinkedHashMap<>();

  private volatile long hitAt;
  private volatile long pausedUntil;

  public Scan(
      Session session,
      CachePolicy policy,
      NameCache cache,
      PathLock paths,
      RemoteFiles files,
      ActiveFiles active) {
    this.session = session;
    this.policy = policy;
    this.cache = cache;
    this.paths = paths;
    this.files = files;
    this.active = active;
  }

  /** Notes that a program opens a file to read it. The caller holds no monitor. */
  void opened(RemoteFile file, boolean cold) {
    boolean fetched = file.onBreak(null);
    List<Dentry> names = file.node().names();
    if ((cold || fetched) && !names.isEmpty() && isSmall(file.node()) && policy.caches()) {
      Call call = session.call();
      long now = call.now();
      if (now > pausedUntil && active.isPlentiful(MAX_AHEAD)) {
        hitAt = fetched ? now : hitAt;
        next(names.get(0).folder(), file.node(), now).forEach(node -> fetch(call, files.of(node)));
      }
    }
  }

  private synchronized List<RemoteNode> next(RemoteNode folder, RemoteNode opened, long now) {
    Progress last = folders.remove(folder);
    last =
        last == null || now - last.openedAt > GAP
            ? new Progress(0, 0, null, new HashSet<>())
            : last;
    last.ahead.remove(opened);
    int opens = last.opens + 1;
    // A scan that has just paid off in one folder is evidence for the next.
    boolean evident = opens >= (now - hitAt < GAP ? 1 : OPENS_AS_EVIDENCE);
    Iterator<Node> rest =
        last.rest == null && evident ? after(opened, cache.listing(folder)) : last.rest;
    List<RemoteNode> next = new ArrayList<>();
    while (evident
        && rest != null
        && rest.hasNext()
        && last.ahead.size() < Math.min(MAX_AHEAD, FIRST_AHEAD * opens)) {
      RemoteNode node = (RemoteNode) rest.next();
      if (node.kind() == Node.Kind.FILE && !node.hasHandle() && isSmall(node)) {
        last.ahead.add(node);
        next.add(node);
      }
    }
    folders.put(folder, new Progress(opens, now, rest, last.ahead));
    for (Iterator<Progress> oldest = folders.values().iterator();
        now - oldest.next().openedAt > GAP || folders.size() > MAX_FOLDERS; ) {
      oldest.remove();
    }
    return next;
  }

  /** A listing's other children, starting behind the given one. */
  private static @Nullable Iterator<Node> after(RemoteNode node, @Nullable Listing listing) {
    if (listing == null) {
      return null;
    }
    List<Node> children =
        new ArrayList<>(listing.children().stream().map(Listing.Child::node).toList());
    Collections.rotate(children, -children.indexOf(node) - 1);
    children.removeIf(node::equals);
    return children.iterator();
  }

  private void fetch(Call call, RemoteFile file) {
    ServerOpen server = file.server();
    try (Permit held = paths.tryShare()) {
      synchronized (file.node()) {
        if (held == null
            || !(server.state() instanceof HandleState.Closed)
            || server.gate().isHeld()) {
          return;
        }
        Connection connection = session.latest();
        OpenRequest open =
            file.requests()
                .open(
                    call,
                    connection,
                    file.node().name(),
                    Handle.Mode.READ,
                    policy.usesLeases(connection));
        if (open.wanted().handle() && server.gate().tryEnter()) {
          file.onBreak(this::pause);
          Future<?> unused =
              open.outcome().whenComplete((outcome, failure) -> fetched(file, outcome));
          file.reads().sendWithFirstRead(open);
        }
      }
    } catch (ShareException gone) {
      // The program will find that out for itself.
    }
  }

  private void fetched(RemoteFile file, @Nullable OpenOutcome outcome) {
    if (outcome instanceof OpenOutcome.Granted granted
        && !granted.reply().rights().covers(policy.wanted(file.node()))) {
      pause();
    }
    file.server().gate().leave();
  }

  /** Another client has, or wants, a file that we fetched on a guess. */
  private void pause() {
    pausedUntil = session.call().now() + PAUSE;
  }

  private static boolean isSmall(RemoteNode node) {
    return node.meta().size() <= ReadCache.SMALL_FILE;
  }
}
